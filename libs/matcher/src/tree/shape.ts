// Where the parts of a bucket lie, which follows from its capacity and its width. In order, they are:
//
//   header      see `Bucket`
//   frame       see `Frame`; only if it has slices
//   live        a bitmap of the rows that have not been removed
//   references  for each row, its filter's slot if its route is direct, or else the complement of its rule's address
//   slices      for each axis of the frame and each step along it, a bitmap of the rows that reach the step
//   rows        `width` axes, padding to an even length, and a low and a high float for each axis
import { MOST_INTERVALS } from '../plan/route.js';
import { Bucket, Frame } from './nodes.js';

/** The rows of a smaller bucket are just read. */
const LEAST_SLICED_ROWS = 8;
const MOST_STEPS = 64;

const even = (words: number): number => (words + 1) & ~1;

/** Offsets and lengths are in words. */
export class Shape {
  readonly axisCount: number;
  readonly steps: number;
  readonly bitmapWords: number;
  readonly live: number;
  readonly references: number;
  readonly slices: number;
  readonly rows: number;
  /** Where a row's floats begin in it. */
  readonly rowFloats: number;
  readonly rowWords: number;
  readonly words: number;

  constructor(
    readonly id: number,
    readonly capacity: number,
    /** The most intervals that a row can have. */
    readonly width: number,
  ) {
    this.axisCount = capacity < LEAST_SLICED_ROWS ? 0 : width;
    this.steps = Math.min(capacity, MOST_STEPS);
    this.bitmapWords = (capacity + 31) >> 5;
    this.live = this.axisCount === 0 ? Bucket.indexed : Bucket.frame + this.axisCount * Frame.words;
    this.references = this.live + this.bitmapWords;
    this.slices = this.references + capacity;
    this.rows = even(this.slices + this.axisCount * this.steps * this.bitmapWords);
    this.rowFloats = even(width);
    this.rowWords = this.rowFloats + 4 * width;
    this.words = this.rows + capacity * this.rowWords;
  }
}

const WIDTHS = MOST_INTERVALS + 1;
const CAPACITIES = 22;

/** By id. */
export const SHAPES: readonly Shape[] = Array.from(
  { length: WIDTHS * CAPACITIES },
  (_, id) => new Shape(id, 1 << Math.floor(id / WIDTHS), id % WIDTHS),
);

/** Capacities are powers of two. */
export function shapeFor(leastCapacity: number, width: number): Shape {
  return SHAPES[(32 - Math.clz32(leastCapacity - 1)) * WIDTHS + width]!;
}
