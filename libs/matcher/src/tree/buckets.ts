// The storage of a range tree's leaves. A row that is removed is only marked so, and the next to be added takes its place.
import { type Arena, NONE, placeOf } from '../storage/arena.js';
import { lowestBit } from '../storage/bits.js';
import { Bucket, Kind } from './nodes.js';
import { Row } from './row.js';
import { type Shape, shapeFor, SHAPES } from './shape.js';
import { replaceRow } from './slices.js';

/** A bucket is made with at least this much room for each row, so that it is not made anew too often. */
export const ROOM_PER_ROW = 1.25;

const heldRows: Row[] = [];
const otherRow = new Row();

export class Buckets {
  constructor(private readonly arena: Arena) {}

  create(rows: readonly Row[]): number {
    let width = 0;
    for (const row of rows) width = Math.max(width, row.width);
    const shape = shapeFor(Math.floor(rows.length * ROOM_PER_ROW), width);
    const bucket = this.arena.allocate(shape.words);
    const words = this.arena.words(bucket);
    const at = placeOf(bucket);
    for (let word = at; word < at + shape.references; word++) words[word] = 0;
    words[at] = Kind.bucket;
    words[at + Bucket.shape] = shape.id;
    for (const row of rows) this.tryToAdd(bucket, row);
    return bucket;
  }

  /** Returns false, and does nothing, if the bucket is full or too narrow. */
  tryToAdd(bucket: number, row: Row): boolean {
    const words = this.arena.words(bucket);
    const at = placeOf(bucket);
    const shape = this.shapeOf(bucket);
    const floats = this.arena.floats(bucket);
    if (words[at + Bucket.count] === shape.capacity || row.width > shape.width) return false;
    const hasGap = words[at + Bucket.count]!++ < words[at + Bucket.used]!;
    const index = hasGap ? firstGap(words, at + shape.live) : words[at + Bucket.used]!++;
    if (hasGap && shape.axisCount > 0) replaceRow(words, floats, at, shape, index, row);
    words[at + shape.live + (index >> 5)]! |= 1 << index;
    row.write(words, floats, at, shape, index);
    return true;
  }

  /** Frees the bucket. The rows returned are good until the next call. */
  dissolve(bucket: number): Row[] {
    const words = this.arena.words(bucket);
    const floats = this.arena.floats(bucket);
    const at = placeOf(bucket);
    const shape = this.shapeOf(bucket);
    const rows: Row[] = [];
    for (let index = 0; index < words[at + Bucket.used]!; index++) {
      if (!isLive(words, at, shape, index)) continue;
      rows.push((heldRows[rows.length] ??= new Row()).read(words, floats, at, shape, index));
    }
    this.arena.free(bucket, shape.words);
    return rows;
  }

  /** The row must be there. Returns the bucket, or NONE if that was its last. */
  remove(bucket: number, row: Row): number {
    const words = this.arena.words(bucket);
    const at = placeOf(bucket);
    const shape = this.shapeOf(bucket);
    if (--words[at + Bucket.count]! === 0) {
      this.arena.free(bucket, shape.words);
      return NONE;
    }
    const references = at + shape.references;
    for (let index = 0; ; index++) {
      index = words.indexOf(row.reference, references + index) - references;
      if (index < 0 || index >= shape.capacity) throw new Error('A row is not in the bucket that its route leads to.');
      if (!isLive(words, at, shape, index)) continue;
      if (!otherRow.read(words, this.arena.floats(bucket), at, shape, index).equals(row)) continue;
      words[at + shape.live + (index >> 5)]! ^= 1 << index;
      return bucket;
    }
  }

  private shapeOf(bucket: number): Shape {
    return SHAPES[this.arena.get(bucket, Bucket.shape)]!;
  }
}

function isLive(words: Int32Array, at: number, shape: Shape, index: number): boolean {
  return (words[at + shape.live + (index >> 5)]! & (1 << index)) !== 0;
}

/** The first row that the bitmap at `live` does not have. */
function firstGap(words: Int32Array, live: number): number {
  let word = 0;
  while (words[live + word] === -1) word++;
  return 32 * word + lowestBit(~words[live + word]!);
}
