// Lets a search try 32 rows of a bucket at once. The bucket's frame rules each of its axes into steps, across the
// stretch where its rows lie, and for each step there is a bitmap of the rows that reach it. An event can only be in
// the rows that reach its step on every axis. It surely is in those that also reach the steps on either side, so only
// the few that are left need be read. The first and last steps are reached only by open ends.
//
// Slices are brought up to date by the search that needs them, so a bucket that fills and splits unsearched has no
// work wasted on it.
import { answers as sharedAnswers } from '../terms/answers.js';
import { EVERYWHERE } from '../terms/probe.js';
import * as layout from './nodes.js';
import { commonestAxes, NOT_ON_AXIS, Row } from './row.js';
import type { Shape } from './shape.js';

const answers = sharedAnswers;
const { Bucket, Frame } = layout;

const SAMPLED_ROWS = 32;
const sampledRows = Array.from({ length: SAMPLED_ROWS }, () => new Row());

/** Enters in the slices the rows that have been added to the bucket at word `at`. */
export function catchUp(words: Int32Array, floats: Float64Array, at: number, shape: Shape): void {
  const used = words[at + Bucket.used]!;
  if (used * 2 > words[at + Bucket.framed]! * 3) reframe(words, floats, at, shape);
  for (let index = words[at + Bucket.indexed]!; index < used; index++) {
    enterRow(words, floats, at, shape, index, sampledRows[0]!.read(words, floats, at, shape, index), undefined);
  }
  words[at + Bucket.indexed] = used;
}

/** Call before `row` is written over a removed one. Once as many have been as the bucket has, its frame is fitted anew. */
export function replaceRow(
  words: Int32Array,
  floats: Float64Array,
  at: number,
  shape: Shape,
  index: number,
  row: Row,
): void {
  if (index >= words[at + Bucket.indexed]!) return;
  if (++words[at + Bucket.replaced]! > words[at + Bucket.used]!)
    words[at + Bucket.indexed] = words[at + Bucket.framed] = 0;
  else enterRow(words, floats, at, shape, index, row, sampledRows[0]!.read(words, floats, at, shape, index));
}

/** Fits the frame to the rows, and empties the slices. Any frame is correct, and a better one is only faster. */
function reframe(words: Int32Array, floats: Float64Array, at: number, shape: Shape): void {
  const used = words[at + Bucket.used]!;
  const sample = sampledRows.slice(0, used);
  sample.forEach((row, index) => row.read(words, floats, at, shape, Math.floor((index * used) / sample.length)));
  const axes = commonestAxes(sample);
  for (let index = 0, frame = at + Bucket.frame; index < shape.axisCount; index++, frame += Frame.words) {
    const axis = axes[index] ?? EVERYWHERE;
    const [first, last] = stretchOf(sample, axis);
    const scale = (shape.steps - 3) / (last - first);
    words[frame + Frame.axis] = axis;
    floats[(frame + Frame.origin) >> 1] = first;
    floats[(frame + Frame.scale) >> 1] = scale > 0 && scale < Infinity ? scale : 1;
  }
  words.fill(0, at + shape.slices, at + shape.rows);
  words[at + Bucket.framed] = used;
  words[at + Bucket.indexed] = words[at + Bucket.isRough] = words[at + Bucket.replaced] = 0;
}

/** Where the rows' finite ends lie. Of many it leaves out the outermost, which may be far from the rest. */
function stretchOf(rows: readonly Row[], axis: number): [number, number] {
  const ends: number[] = [];
  for (const row of rows) {
    const index = row.indexOf(axis);
    if (index !== NOT_ON_AXIS) ends.push(row.bound(index, 0), row.bound(index, 1));
  }
  const finite = new Float64Array(ends.filter(Number.isFinite)).sort();
  const leftOut = finite.length >> 5;
  return [finite[leftOut] ?? 0, finite[finite.length - 1 - leftOut] ?? 0];
}

/** Touches only the steps at which `row` differs from the `old` one in its place, since each may be a cache miss. */
function enterRow(
  words: Int32Array,
  floats: Float64Array,
  at: number,
  shape: Shape,
  index: number,
  row: Row,
  old: Row | undefined,
): void {
  const { axisCount, steps, bitmapWords } = shape;
  let faithful = 0;
  for (let axis = 0, frame = at + Bucket.frame; axis < axisCount; axis++, frame += Frame.words) {
    const slices = at + shape.slices + axis * steps * bitmapWords + (index >> 5);
    const { first, end, isFaithful } = reach.of(row, words, floats, frame, steps);
    if (isFaithful) faithful++;
    if (old) reach.of(old, words, floats, frame, steps);
    const oldFirst = old ? reach.first : 0;
    const oldEnd = old ? reach.end : 0;
    for (let step = first; step < end && step < oldFirst; step++) words[slices + step * bitmapWords]! |= 1 << index;
    for (let step = Math.max(first, oldEnd); step < end; step++) words[slices + step * bitmapWords]! |= 1 << index;
    for (let step = oldFirst; step < oldEnd && step < first; step++) words[slices + step * bitmapWords]! ^= 1 << index;
    for (let step = Math.max(oldFirst, end); step < oldEnd; step++) words[slices + step * bitmapWords]! ^= 1 << index;
  }
  if (faithful < row.width) words[at + Bucket.isRough] = 1;
}

/** The steps that a row reaches along one axis of a frame: from `first` up to, and not including, `end`. */
class Reach {
  first = 0;
  end = 0;
  /** Bitmaps cannot tell an interval with crossed ends from its mirror, nor one with no ends from none at all. */
  isFaithful = false;

  of(row: Row, words: Int32Array, floats: Float64Array, frame: number, steps: number): this {
    const interval = row.indexOf(words[frame + Frame.axis]!);
    const isOnAxis = interval !== NOT_ON_AXIS && interval < row.width;
    const low = isOnAxis ? row.bound(interval, 0) : -Infinity;
    const high = isOnAxis ? row.bound(interval, 1) : Infinity;
    this.isFaithful = low <= high && (low > -Infinity || high < Infinity);
    this.first = low === -Infinity ? 0 : stepOf(floats, frame, steps, Math.min(low, high));
    this.end = high === Infinity ? steps : stepOf(floats, frame, steps, Math.max(low, high)) + 1;
    return this;
  }
}

const reach = new Reach();

/** Never lower for a greater place, and never the first step or the last. */
function stepOf(floats: Float64Array, frame: number, steps: number, place: number): number {
  const step = (place - floats[(frame + Frame.origin) >> 1]!) * floats[(frame + Frame.scale) >> 1]! + 1.5;
  return step <= 1 ? 1 : step >= steps - 2 ? steps - 2 : step | 0;
}

/** Words of a bitmap of rows, in pairs: those that the event in hand may be in, and those that it surely is in. */
export type Verdicts = Int32Array;

/** Clears in `verdicts` what the slices rule out. */
export function narrow(words: Int32Array, floats: Float64Array, at: number, shape: Shape, verdicts: Verdicts): void {
  const { axisCount, steps, bitmapWords } = shape;
  const wordsInUse = (words[at + Bucket.used]! + 31) >> 5;
  for (let index = 0, frame = at + Bucket.frame; index < axisCount; index++, frame += Frame.words) {
    const axis = words[frame + Frame.axis]!;
    const slices = at + shape.slices + index * steps * bitmapWords;
    const least = answers.least[axis]!;
    if (least < answers.greatest[axis]!) {
      narrowToAny(words, slices, bitmapWords, stepsReached(floats, frame, steps, axis), verdicts);
      continue;
    }
    // An event that is not on the axis is only in rows that are not either, and those reach the first step and the last.
    const step = Number.isNaN(least) ? 0 : stepOf(floats, frame, steps, least);
    const own = slices + step * bitmapWords;
    const below = step === 0 ? own : own - bitmapWords;
    const above = step === 0 ? own + (steps - 1) * bitmapWords : own + bitmapWords;
    for (let word = 0; word < wordsInUse; word++) {
      verdicts[2 * word]! &= words[own + word]!;
      verdicts[2 * word + 1]! &= words[below + word]! & words[above + word]!;
    }
  }
}

/** For an event with several points on the axis. */
function stepsReached(floats: Float64Array, frame: number, steps: number, axis: number): number[] {
  const first = stepOf(floats, frame, steps, answers.least[axis]!);
  const last = stepOf(floats, frame, steps, answers.greatest[axis]!);
  const points = answers.scattered[axis];
  if (points && points.length <= last - first) return points.map(({ place }) => stepOf(floats, frame, steps, place));
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
}

function narrowToAny(
  words: Int32Array,
  slices: number,
  bitmapWords: number,
  steps: number[],
  verdicts: Verdicts,
): void {
  for (let word = 0; word < bitmapWords; word++) {
    let reached = 0;
    for (const step of steps) reached |= words[slices + step * bitmapWords + word]!;
    verdicts[2 * word]! &= reached;
  }
}
