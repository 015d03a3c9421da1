import { crc32c } from '@node-rs/crc32';
import { messageOf } from '#libs/errors';
import { MiB } from '#libs/toolkit';
import { AT, FLAG, MAGIC, sizeOfFirstBatch } from './batch-format.js';
import { decompress } from './decompress.js';
import { RecordView } from './record-view.js';

/** A read's target counts stored bytes, or most of a compressed fetch would be thrown away. This bounds the result. */
const MAX_EXPANSION = 16;
/** Here a read stops even inside a batch. */
const MAX_RESULT_BYTES = 32 * MiB;

/** Stored batches, of which the first holds `from` or lies after it. */
export interface Batches {
  readonly from: number;
  readonly records: Buffer;
  /** The transactions among them that were aborted. */
  readonly aborted: readonly { producerId: number; firstOffset: number }[];
}

export interface RecordSink {
  /** Roughly how much memory its result takes. */
  readonly bytes: number;
  take(record: RecordView): void;
  /** The rest of a batch cannot be read. Its last offset is the same wherever the read began. */
  takeUnreadable(offset: number, cause: string): void;
}

/** Hands over the committed records at and after `from`, and returns the offset at which to go on. */
export function readBatches({ from, records, aborted }: Batches, maxBytes: number, sink: RecordSink): number {
  const abortsAhead = aborted.toSorted((a, b) => b.firstOffset - a.firstOffset);
  const aborting = new Set<number>();
  let to = from;
  for (let rest = records, size: number; (size = sizeOfFirstBatch(rest)) > 0; rest = rest.subarray(size)) {
    if (to > from && sink.bytes >= MAX_EXPANSION * maxBytes) break;
    const batch = rest.subarray(0, size);
    const baseOffset = int64(batch, AT.baseOffset);
    if (batch[AT.magic] !== MAGIC || size < AT.records) {
      // In the older formats this field holds the last offset.
      if (baseOffset >= to) sink.takeUnreadable(baseOffset, `it is in message format ${batch[AT.magic]}`);
      to = Math.max(to, baseOffset + 1);
      continue;
    }
    if (crc32c(batch.subarray(AT.attributes)) !== batch.readUInt32BE(AT.crc)) {
      // Its count of offsets may be what is damaged, so it is passed one offset at a time.
      to = Math.max(to, baseOffset);
      sink.takeUnreadable(to, 'its checksum is wrong');
      return to + 1;
    }

    const last = baseOffset + batch.readInt32BE(AT.lastOffsetDelta);
    const flags = batch.readInt16BE(AT.attributes);
    const producerId = int64(batch, AT.producerId);
    while ((abortsAhead.at(-1)?.firstOffset ?? Infinity) <= last) aborting.add(abortsAhead.pop()!.producerId);
    if (flags & FLAG.control) {
      if (isAbortMarker(batch)) aborting.delete(producerId);
    } else if (last >= to && !(flags & FLAG.transactional && aborting.has(producerId))) {
      const stoppedAt = readRecords(batch, Math.max(to, baseOffset), last, sink);
      if (stoppedAt <= last) return stoppedAt;
    }
    to = Math.max(to, last + 1);
  }
  return to;
}

function readRecords(batch: Buffer, from: number, last: number, sink: RecordSink): number {
  let next = from;
  try {
    const count = batch.readInt32BE(AT.count);
    // Compaction can leave a batch with no records.
    if (count === 0) return last + 1;
    const record = viewOf(batch);
    for (let n = 0; n < count; n++) {
      record.next();
      if (record.offset > last) throw new Error('a record lies outside its batch');
      if (record.offset < next) continue;
      if (sink.bytes >= MAX_RESULT_BYTES) return record.offset;
      sink.take(record);
      next = record.offset + 1;
    }
  } catch (error) {
    if (next <= last) sink.takeUnreadable(last, messageOf(error));
  }
  return last + 1;
}

function viewOf(batch: Buffer): RecordView {
  const flags = batch.readInt16BE(AT.attributes);
  const hasOneTime = (flags & FLAG.logAppendTime) !== 0;
  const bytes = decompress(flags & FLAG.codec, batch.subarray(AT.records));
  const timeMs = int64(batch, hasOneTime ? AT.maxTimestamp : AT.firstTimestamp);
  return new RecordView(bytes, int64(batch, AT.baseOffset), timeMs, hasOneTime);
}

/** A marker's key is a version and a type, of 16 bits each. Type 0 aborts. */
function isAbortMarker(batch: Buffer): boolean {
  if (batch.readInt32BE(AT.count) === 0) return false;
  const marker = viewOf(batch);
  marker.next();
  return marker.bytes.readInt16BE(marker.keyStart + 2) === 0;
}

function int64(bytes: Buffer, at: number): number {
  return bytes.readInt32BE(at) * 2 ** 32 + bytes.readUInt32BE(at + 4);
}
