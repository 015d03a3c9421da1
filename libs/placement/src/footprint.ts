// Every placement comes down to one geometry. A filter and an event each have a footprint, a few closed rectangles in
// the placement's space, and the footprints of a matching pair overlap. Zones tile that space. A zone holds the filters
// and is visited by the events that touch it, and a pair is counted where the first corner of their overlap lies.
import { ABOVE, BELOW } from './scale.js';

/** Every space has this axis first. A filter is at the hash of its text, and an event is all along it. */
export const SHARD_AXIS = 0;

/** A `from` that is inside and a `to` that is not, for each axis in turn. Open ends are infinite. */
export type Bounds = readonly number[];

export class Footprint {
  /** For each rectangle, a low and a high end for each axis in turn. Only the first `length` count. */
  readonly ends: number[] = [];
  length = 0;

  constructor(
    /** Twice the number of axes. */
    readonly stride: number,
    private readonly shard?: number,
  ) {}

  /** Begins a rectangle, which is at BELOW on the scheme's axes until they are `set`. */
  add(): this {
    const { ends, length, stride } = this;
    ends[length] = this.shard ?? BELOW;
    ends[length + 1] = this.shard ?? ABOVE;
    for (let at = 2; at < stride; at++) ends[length + at] = BELOW;
    this.length += stride;
    return this;
  }

  /** A scheme numbers its own axes from 0. */
  set(schemeAxis: number, low: number, high: number): this {
    const at = this.length - this.stride + 2 * (schemeAxis + 1);
    this.ends[at] = low;
    this.ends[at + 1] = high;
    return this;
  }

  touches(bounds: Bounds): boolean {
    for (let start = 0; start < this.length; start += this.stride) if (this.touchesAt(start, bounds)) return true;
    return false;
  }

  /** Whether the rectangle that starts at this place in `ends` does. */
  touchesAt(start: number, bounds: Bounds): boolean {
    for (let at = 0; at < this.stride; at += 2) {
      if (this.ends[start + at]! >= bounds[at + 1]! || this.ends[start + at + 1]! < bounds[at]!) return false;
    }
    return true;
  }

  isWithin(bounds: Bounds): boolean {
    for (let at = 0; at < this.length; at += 2) {
      const place = at % this.stride;
      if (this.ends[at]! < bounds[place]! || this.ends[at + 1]! >= bounds[place + 1]!) return false;
    }
    return true;
  }

  /** Writes the one point at which this event is counted for a filter with these ends. False if they do not overlap. */
  meet(filter: readonly number[], point: number[]): boolean {
    const { ends, length, stride } = this;
    for (let theirs = 0; theirs < filter.length; theirs += stride) {
      for (let ours = 0; ours < length; ours += stride) {
        let at = 0;
        for (; at < stride; at += 2) {
          const low = Math.max(filter[theirs + at]!, ends[ours + at]!);
          if (low > filter[theirs + at + 1]! || low > ends[ours + at + 1]!) break;
          point[at >> 1] = low;
        }
        if (at === stride) return true;
      }
    }
    return false;
  }
}

export function contains(bounds: Bounds, point: readonly number[]): boolean {
  for (let at = 0; at < bounds.length; at += 2) {
    if (point[at >> 1]! < bounds[at]! || point[at >> 1]! >= bounds[at + 1]!) return false;
  }
  return true;
}

export function everywhere(axes: number): number[] {
  return Array.from({ length: 2 * axes }, (_, at) => (at % 2 === 0 ? -Infinity : Infinity));
}

export function cutAt(bounds: Bounds, axis: number, at: number): [Bounds, Bounds] {
  return [bounds.with(2 * axis + 1, at), bounds.with(2 * axis, at)];
}
