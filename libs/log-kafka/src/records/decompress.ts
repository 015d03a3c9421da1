import { gunzipSync } from 'node:zlib';
import { Decompress } from 'fzstd';
import { decompressFrameSync } from 'lz4-napi';
import { uncompressSync } from 'snappy';
import { formatBytes, MiB } from '#libs/toolkit';
import { CODEC } from './batch-format.js';

export const MAX_EXPANDED_BYTES: number = 128 * MiB;
const XERIAL_MAGIC = Buffer.from('\x82SNAPPY\0', 'latin1');
const XERIAL_HEADER_BYTES = 16;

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
      return decompressFrameSync(bytes);
    case CODEC.zstd:
      return unzstd(bytes);
    default:
      throw new Error(`compression codec ${codec} is unknown`);
  }
}

function checkExpansion(bytes: number): void {
  if (bytes > MAX_EXPANDED_BYTES) throw new Error(`it expands to more than ${formatBytes(MAX_EXPANDED_BYTES)}`);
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

function unzstd(bytes: Buffer): Buffer {
  const blocks: Uint8Array[] = [];
  let size = 0;
  new Decompress((block) => {
    checkExpansion((size += block.length));
    blocks.push(block);
  }).push(bytes, true);
  return Buffer.concat(blocks);
}
