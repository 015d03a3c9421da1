import { gunzipSync } from 'node:zlib';
import { Decompress } from 'fzstd';
import { decompressFrameSync } from 'lz4-napi';
import { uncompressSync } from 'snappy';
import { formatBytes, KiB, MiB } from '#libs/toolkit';
import { CODEC } from './batch-format.js';

const MAX_EXPANDED_BYTES: number = 128 * MiB;
const XERIAL_MAGIC = Buffer.from('\x82SNAPPY\0', 'latin1');
const XERIAL_HEADER_BYTES = 16;
const LZ4_FLAG = { dictionary: 1, contentSize: 8, blockChecksums: 16 } as const;
const LZ4_MAX_RATIO = 255;
const ZSTD_MAGIC = 0xfd2fb528;
const ZSTD_SINGLE_SEGMENT = 32;
const ZSTD_BLOCK_BYTES = 128 * KiB;

/** Throws if the bytes are damaged, or would expand past the limit. */
export function decompress(codec: number, bytes: Buffer): Buffer {
  switch (codec) {
    case CODEC.none:
      return bytes;
    case CODEC.gzip:
      return gunzipSync(bytes, { maxOutputLength: MAX_EXPANDED_BYTES });
    case CODEC.snappy:
      return unsnappy(bytes);
    case CODEC.lz4:
      return unlz4(bytes);
    case CODEC.zstd:
      return unzstd(bytes);
    default:
      throw new Error(`compression codec ${codec} is unknown`);
  }
}

function checkExpansion(bytes: number): void {
  if (bytes > MAX_EXPANDED_BYTES) throw new Error(`it may expand to more than ${formatBytes(MAX_EXPANDED_BYTES)}`);
}

/** Java's client frames its blocks as the Xerial library does; librdkafka writes one bare block. */
function unsnappy(bytes: Buffer): Buffer {
  const blocks: Buffer[] = [];
  if (bytes.subarray(0, XERIAL_MAGIC.length).equals(XERIAL_MAGIC)) {
    for (let at = XERIAL_HEADER_BYTES; at < bytes.length;) {
      blocks.push(bytes.subarray(at + 4, (at += 4 + bytes.readUInt32BE(at))));
    }
  } else blocks.push(bytes);
  checkExpansion(blocks.reduce((sum, block) => sum + expandedSizeOfSnappy(block), 0));
  return Buffer.concat(blocks.map((block) => uncompressSync(block, { asBuffer: true }) as Buffer));
}

/** A block starts with it, as a varint. */
function expandedSizeOfSnappy(block: Buffer): number {
  let size = 0;
  for (let at = 0; at < 5; at++) {
    const byte = block.readUInt8(at);
    size += (byte & 0x7f) * 128 ** at;
    if (byte < 0x80) break;
  }
  return size;
}

/** The library has no limit of its own, but the sizes of a frame's blocks give one. */
function unlz4(bytes: Buffer): Buffer {
  const flags = bytes.readUInt8(4);
  const largestBlock = 256 * 4 ** ((bytes.readUInt8(5) >> 4) & 7);
  let at = 7 + (flags & LZ4_FLAG.contentSize ? 8 : 0) + (flags & LZ4_FLAG.dictionary ? 4 : 0);
  let most = 0;
  for (let size: number; (size = bytes.readUInt32LE(at) & 0x7fffffff) > 0;) {
    most += Math.min(largestBlock, LZ4_MAX_RATIO * size);
    at += 4 + size + (flags & LZ4_FLAG.blockChecksums ? 4 : 0);
  }
  checkExpansion(most);
  return decompressFrameSync(bytes);
}

/**
 * Java's client asks for a window of megabytes however small the batch, and fzstd allocates it and moves all of it for
 * every block. No frame needs a window larger than its blocks can fill.
 */
function withSmallerWindow(frame: Buffer): Buffer {
  const flags = frame.readUInt8(4);
  if (frame.readUInt32LE(0) !== ZSTD_MAGIC || flags & ZSTD_SINGLE_SEGMENT) return frame;
  let at = 6 + [0, 1, 2, 4][flags & 3]! + [0, 2, 4, 8][flags >> 6]!;
  let most = 0;
  for (let header = 0; !(header & 1); most += ZSTD_BLOCK_BYTES) {
    header = frame.readUIntLE(at, 3);
    const isOneRepeatedByte = (header & 6) === 2;
    at += 3 + (isOneRepeatedByte ? 1 : header >> 3);
  }
  checkExpansion(most);
  const smaller = Buffer.from(frame);
  smaller[5] = Math.min(frame[5]!, Math.ceil(Math.log2(most / KiB)) << 3);
  return smaller;
}

function unzstd(bytes: Buffer): Buffer {
  const blocks: Uint8Array[] = [];
  let size = 0;
  new Decompress((block) => {
    checkExpansion((size += block.length));
    blocks.push(block);
  }).push(withSmallerWindow(bytes), true);
  return Buffer.concat(blocks);
}
