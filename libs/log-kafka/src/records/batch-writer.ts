import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { crc32c } from '@node-rs/crc32';
import { AT, CODEC, FLAG, MAGIC } from './batch-format.js';
import { ByteWriter, sizeOfVarint } from './byte-writer.js';

/** A length, attributes, a time and an offset. */
const MAX_PREFIX_BYTES = 12;
/** -1 as a zigzag varint. */
const NULL_LENGTH = 1;

/** Records that are not yet in a batch: the key, value and headers of each, and where each ends. */
export interface Records {
  readonly bytes: Buffer;
  readonly ends: readonly number[];
  readonly count: number;
}

export interface Stamp {
  readonly producerId: bigint;
  readonly epoch: number;
  readonly sequence: number;
  readonly isTransactional: boolean;
  readonly timeMs: number;
}

/** For each record write a key, a value, the number of headers and each one's name and value, and then end it. */
export class RecordsWriter extends ByteWriter {
  private readonly ends: number[] = [];

  constructor(maxBytes: number) {
    super(Buffer.allocUnsafe(maxBytes));
  }

  count(value: number): void {
    this.varint(2 * value);
  }

  field(source: Buffer | null, start: number = 0, end: number = source?.length ?? 0): void {
    if (!source) return this.byte(NULL_LENGTH);
    this.count(end - start);
    this.copy(source, start, end);
  }

  endRecord(): void {
    this.ends.push(this.at);
  }

  finish(): Records {
    return { bytes: this.bytes.subarray(0, this.at), ends: this.ends, count: this.ends.length };
  }
}

export async function encodeBatch(parts: readonly Records[], stamp: Stamp, compress: boolean): Promise<Buffer> {
  const room = parts.reduce(
    (sum, part) => sum + part.bytes.length + part.count * MAX_PREFIX_BYTES,
    AT.records as number,
  );
  const out = new ByteWriter(Buffer.allocUnsafe(room));
  out.at = AT.records;
  let count = 0;
  for (const { bytes, ends } of parts) {
    let start = 0;
    for (const end of ends) {
      const offsetDelta = 2 * count++;
      out.varint(2 * (2 + sizeOfVarint(offsetDelta) + end - start));
      out.byte(0); // No attributes.
      out.byte(0); // The batch's own time.
      out.varint(offsetDelta);
      out.copy(bytes, start, end);
      start = end;
    }
  }

  let batch = out.bytes.subarray(0, out.at);
  if (compress)
    batch = Buffer.concat([batch.subarray(0, AT.records), await promisify(gzip)(batch.subarray(AT.records))]);
  batch.writeBigInt64BE(0n, AT.baseOffset);
  batch.writeInt32BE(batch.length - AT.leaderEpoch, AT.length);
  batch.writeInt32BE(-1, AT.leaderEpoch);
  batch.writeInt8(MAGIC, AT.magic);
  batch.writeInt16BE(
    (compress ? CODEC.gzip : CODEC.none) | (stamp.isTransactional ? FLAG.transactional : 0),
    AT.attributes,
  );
  batch.writeInt32BE(count - 1, AT.lastOffsetDelta);
  batch.writeBigInt64BE(BigInt(stamp.timeMs), AT.firstTimestamp);
  batch.writeBigInt64BE(BigInt(stamp.timeMs), AT.maxTimestamp);
  batch.writeBigInt64BE(stamp.producerId, AT.producerId);
  batch.writeInt16BE(stamp.epoch, AT.producerEpoch);
  batch.writeInt32BE(stamp.sequence, AT.sequence);
  batch.writeInt32BE(count, AT.count);
  batch.writeUInt32BE(crc32c(batch.subarray(AT.attributes)), AT.crc);
  return batch;
}
