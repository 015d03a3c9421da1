import { INTERVAL_WORDS, intervalCountOf, MOST_INTERVALS } from '../plan/route.js';
import { floatAt } from '../storage/floats.js';
import { EVERYWHERE } from '../terms/probe.js';
import type { Shape } from './shape.js';

export const NOT_ON_AXIS = -1;

/** Beyond these, ends are cut as if they were equal, so that the arithmetic of cuts never overflows or underflows. */
const LARGEST_POSITION = 2 ** 300;
const SMALLEST_POSITION = 2 ** -300;

/** A bucket's row, held while it is being placed or looked for. */
export class Row {
  reference = 0;
  width = 0;
  readonly axes = new Int32Array(MOST_INTERVALS);
  readonly bounds = new Float64Array(2 * MOST_INTERVALS);

  readRoute(reference: number, words: Int32Array, route: number): this {
    this.reference = reference;
    this.width = intervalCountOf(words[route]!);
    for (let index = 0, at = route + 1; index < this.width; index++, at += INTERVAL_WORDS) {
      this.axes[index] = words[at]!;
      this.bounds[2 * index] = floatAt(words, at + 1);
      this.bounds[2 * index + 1] = floatAt(words, at + 3);
    }
    return this;
  }

  /** From the bucket that begins at word `bucket`. */
  read(words: Int32Array, floats: Float64Array, bucket: number, shape: Shape, row: number): this {
    const { width } = shape;
    const at = bucket + shape.rows + row * shape.rowWords;
    const bounds = (at + shape.rowFloats) >> 1;
    this.reference = words[bucket + shape.references + row]!;
    let index = 0;
    for (; index < width && words[at + index] !== EVERYWHERE; index++) {
      this.axes[index] = words[at + index]!;
      this.bounds[2 * index] = floats[bounds + 2 * index]!;
      this.bounds[2 * index + 1] = floats[bounds + 2 * index + 1]!;
    }
    this.width = index;
    return this;
  }

  /** Spare room is filled with intervals that every event is in. */
  write(words: Int32Array, floats: Float64Array, bucket: number, shape: Shape, row: number): void {
    const { width } = shape;
    const at = bucket + shape.rows + row * shape.rowWords;
    const bounds = (at + shape.rowFloats) >> 1;
    words[bucket + shape.references + row] = this.reference;
    for (let index = 0; index < width; index++) {
      const isSpare = index >= this.width;
      words[at + index] = isSpare ? EVERYWHERE : this.axes[index]!;
      floats[bounds + 2 * index] = isSpare ? 0 : this.bounds[2 * index]!;
      floats[bounds + 2 * index + 1] = isSpare ? 0 : this.bounds[2 * index + 1]!;
    }
  }

  equals(other: Row): boolean {
    if (this.reference !== other.reference || this.width !== other.width) return false;
    for (let index = 0; index < 2 * this.width; index++) {
      if (this.axes[index >> 1] !== other.axes[index >> 1] || this.bounds[index] !== other.bounds[index]) return false;
    }
    return true;
  }

  /** Which of its intervals is on the axis, or NOT_ON_AXIS. Every row is EVERYWHERE, just past its last interval. */
  indexOf(axis: number): number {
    for (let index = 0; index < this.width; index++) if (this.axes[index] === axis) return index;
    return axis === EVERYWHERE ? this.width : NOT_ON_AXIS;
  }

  /** `end` is 0 for the low end and 1 for the high one. */
  bound(index: number, end: number): number {
    return index < this.width ? this.bounds[2 * index + end]! : 0;
  }

  /** What cuts go by. On the axis EVERYWHERE it is the reference, which parts rows that nothing else does. */
  position(index: number, end: number): number {
    if (index === this.width) return this.reference;
    const bound = this.bounds[2 * index + end]!;
    return Math.abs(bound) < SMALLEST_POSITION ? 0 : Math.max(-LARGEST_POSITION, Math.min(bound, LARGEST_POSITION));
  }
}

/** The axes that the rows have, from the commonest down. */
export function commonestAxes(rows: readonly Row[]): number[] {
  const counts = new Map<number, number>();
  for (const { axes, width } of rows) {
    for (let index = 0; index < width; index++) counts.set(axes[index]!, (counts.get(axes[index]!) ?? 0) + 1);
  }
  return [...counts.keys()].sort((a, b) => counts.get(b)! - counts.get(a)!);
}
