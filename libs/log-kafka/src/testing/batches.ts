import { crc32c } from '@node-rs/crc32';
import { AT } from '../records/batch-format.js';
import { encodeBatch, type Records, RecordsWriter } from '../records/batch-writer.js';

type Bytes = string | Buffer | null | undefined;

export interface ForeignRecord {
  key?: Bytes;
  value?: Bytes;
  headers?: [Bytes, Bytes][];
}

export const TIME = '2026-01-31T09:00:07.042Z';

export function bytesOf(part: Bytes): Buffer | null {
  return part === null || part === undefined ? null : Buffer.from(part);
}

export function recordsOf(records: readonly ForeignRecord[]): Records {
  const parts = records.flatMap(({ key, value, headers = [] }) => [key, value, ...headers.flat()]);
  const out = new RecordsWriter(parts.reduce((sum, part) => sum + 10 + (bytesOf(part)?.length ?? 0), 0));
  for (const { key, value, headers = [] } of records) {
    out.field(bytesOf(key));
    out.field(bytesOf(value));
    out.count(headers.length);
    for (const part of headers.flat()) out.field(bytesOf(part));
    out.endRecord();
  }
  return out.finish();
}

interface Placing {
  offset?: number;
  producerId?: number;
  flags?: number;
  timeMs?: number;
  /** Compresses or damages the records. */
  change?: (records: Buffer) => Buffer;
}

/** A batch as a broker would serve it. */
export async function batchOf(records: Records, placing: Placing = {}): Promise<Buffer> {
  const { offset = 0, producerId = -1, flags = 0, timeMs = Date.parse(TIME), change = (same) => same } = placing;
  const stamp = { producerId: BigInt(producerId), epoch: 0, sequence: 0, isTransactional: false, timeMs };
  const plain = await encodeBatch([records], stamp, false);
  const batch = Buffer.concat([plain.subarray(0, AT.records), change(plain.subarray(AT.records))]);
  batch.writeBigInt64BE(BigInt(offset), AT.baseOffset);
  batch.writeInt32BE(batch.length - AT.leaderEpoch, AT.length);
  batch.writeInt16BE(flags, AT.attributes);
  batch.writeUInt32BE(crc32c(batch.subarray(AT.attributes)), AT.crc);
  return batch;
}
