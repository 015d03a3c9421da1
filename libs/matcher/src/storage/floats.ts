// Floats as pairs of 32-bit words, for records in which they are not aligned.
import type { IntList } from './grow.js';

const float = new Float64Array(1);
const halves = new Int32Array(float.buffer);
const bits = new BigInt64Array(float.buffer);

export function pushFloat(list: IntList, value: number): void {
  float[0] = value;
  list.push(halves[0]!);
  list.push(halves[1]!);
}

export function floatAt(words: Int32Array, at: number): number {
  halves[0] = words[at]!;
  halves[1] = words[at + 1]!;
  return float[0]!;
}

/** The least float above a finite `value`, so that `x > value` can be kept as `x >= nextAbove(value)`. */
export function nextAbove(value: number): number {
  if (value === 0) return Number.MIN_VALUE;
  float[0] = value;
  bits[0]! += value > 0 ? 1n : -1n;
  return float[0] + 0;
}

export function nextBelow(value: number): number {
  return 0 - nextAbove(-value);
}
