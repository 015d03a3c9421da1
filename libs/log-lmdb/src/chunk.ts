// A chunk is the events of one append, or part of a large one, stored as one value:
// the time (float64), the count (uint32), then each event's length (uint32) and bytes. All are little-endian.
import { KiB } from '#libs/toolkit';

const HEADER_BYTES = 12;
/** Retention drops whole chunks, and LMDB needs a free run of pages for each, so they are kept small. */
const TARGET_BYTES = 128 * KiB;

export function encodeChunks(events: readonly Buffer[]): Buffer[] {
  const chunks: Buffer[] = [];
  for (let first = 0; first < events.length;) {
    let end = first;
    let bytes = HEADER_BYTES;
    while (end < events.length && bytes < TARGET_BYTES) bytes += 4 + events[end++]!.length;

    const chunk = Buffer.allocUnsafe(bytes);
    chunk.writeUInt32LE(end - first, 8);
    for (let at = HEADER_BYTES; first < end; first++) {
      const event = events[first]!;
      chunk.writeUInt32LE(event.length, at);
      chunk.set(event, at + 4);
      at += 4 + event.length;
    }
    chunks.push(chunk);
  }
  return chunks;
}

export function stampChunk(chunk: Buffer, timeMs: number): void {
  chunk.writeDoubleLE(timeMs, 0);
}

export function timeOfChunk(chunk: Buffer): number {
  return chunk.readDoubleLE(0);
}

export function countOfChunk(chunk: Buffer): number {
  return chunk.readUInt32LE(8);
}

/** Adds the chunk's events, less the first `skip`, to `events`. They are slices of the chunk. */
export function readChunk(chunk: Buffer, skip: number, events: Buffer[]): void {
  for (let at = HEADER_BYTES, index = 0; at < chunk.length; index++) {
    const end = at + 4 + chunk.readUInt32LE(at);
    if (index >= skip) events.push(chunk.subarray(at + 4, end));
    at = end;
  }
}
