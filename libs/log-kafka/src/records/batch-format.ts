/** Where each field lies in the header of a record batch, in Kafka's format 2. */
export const AT = {
  baseOffset: 0,
  length: 8,
  leaderEpoch: 12,
  magic: 16,
  crc: 17,
  attributes: 21,
  lastOffsetDelta: 23,
  firstTimestamp: 27,
  maxTimestamp: 35,
  producerId: 43,
  producerEpoch: 51,
  sequence: 53,
  count: 57,
  records: 61,
} as const;

export const MAGIC = 2;
export const FLAG = { codec: 7, logAppendTime: 8, transactional: 16, control: 32 } as const;
export const CODEC = { none: 0, gzip: 1, snappy: 2, lz4: 3, zstd: 4 } as const;

/** Zero unless all of it is there. */
export function sizeOfFirstBatch(bytes: Buffer): number {
  if (bytes.length <= AT.magic) return 0;
  const size = AT.leaderEpoch + bytes.readUInt32BE(AT.length);
  return size > AT.magic && size <= bytes.length ? size : 0;
}
