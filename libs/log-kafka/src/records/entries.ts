import { RiffleError } from '#libs/errors';
import type { TableBatch, TableEntry } from '#libs/log';
import { type Batches, readBatches } from './batch-reader.js';
import { type Records, RecordsWriter } from './batch-writer.js';
import type { RecordView } from './record-view.js';

/** Two lengths and a count of headers. */
const FRAMING_BYTES = 11;

export function recordsFromEntries(entries: readonly TableEntry[]): Records {
  const sizeOf = ({ key, value }: TableEntry): number => Buffer.byteLength(key) + (value?.length ?? 0) + FRAMING_BYTES;
  const out = new RecordsWriter(entries.reduce((sum, entry) => sum + sizeOf(entry), 0));
  for (const { key, value } of entries) {
    out.field(Buffer.from(key));
    out.field(value);
    out.count(0);
    out.endRecord();
  }
  return out.finish();
}

export function entriesFromBatches(topic: string, batches: Batches, maxBytes: number): TableBatch {
  const entries: TableBatch['entries'][number][] = [];
  const sink = {
    bytes: 0,
    take({ bytes, offset, start, end, keyStart, keyEnd, valueStart, valueEnd }: RecordView): void {
      // A copy, since followers keep values, and a slice would keep the whole fetch.
      const value = valueStart < 0 ? null : Buffer.from(bytes.subarray(valueStart, valueEnd));
      if (keyStart >= 0) entries.push({ offset, key: bytes.toString('utf8', keyStart, keyEnd), value });
      sink.bytes += end - start;
    },
    takeUnreadable(offset: number, cause: string): never {
      const mend = 'Move the partition to a sound replica, or restore the topic.';
      throw new RiffleError(
        'DATA_LOSS',
        `The batch at offset ${offset} of "${topic}" cannot be read: ${cause}. ${mend}`,
      );
    },
  };
  return { to: readBatches(batches, maxBytes, sink), entries };
}
