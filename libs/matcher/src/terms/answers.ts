// What the event in hand has answered to a vocabulary's probes: the known terms that it has, and its points on the axes.
import { values as sharedValues } from '../scan/values.js';
import { grown, IntList } from '../storage/grow.js';
import { EVERYWHERE } from './probe.js';
import { Mark, TermSet } from './term-set.js';

const values = sharedValues;

/** A place on an axis, and the value that lies there. */
export interface Point {
  readonly place: number;
  readonly value: number;
}

class Answers {
  readonly terms = new TermSet();
  /** By value: its term under its field's plain `value` probe, if there is such a probe. */
  termOfValue = new Int32Array(64);
  /** By axis: the least and the greatest point, or NaN. */
  least = Float64Array.of(0);
  greatest = Float64Array.of(0);
  /** By axis, in rising order: the points of a field with several values, unless the event also lies between them. */
  readonly scattered: (Point[] | undefined)[] = [undefined];
  /** Whether some axis has several points. */
  hasSeveralPoints = false;

  private readonly axesReached = new IntList();
  /** Pairs of a term and a value that has it, for fields with several values. */
  private readonly sightings = new IntList();
  private valuesByTerm: Map<number, number[]> | undefined = undefined;

  /** Whether the event lies on the axis somewhere from `low` to `high`. */
  reaches(axis: number, low: number, high: number): boolean {
    if (!(this.greatest[axis]! >= low && this.least[axis]! <= high)) return false;
    const points = this.hasSeveralPoints ? this.scattered[axis] : undefined;
    return !points || points[firstFrom(points, low)]!.place <= high;
  }

  /** The values that have a term, if it belongs to a field with several. */
  valuesWith(term: number): readonly number[] | undefined {
    if (this.terms.markOf(term) === Mark.absent) return undefined;
    if (!this.valuesByTerm) {
      this.valuesByTerm = new Map();
      const { items, length } = this.sightings;
      for (let at = 0; at < length; at += 2) {
        const list = this.valuesByTerm.get(items[at]!);
        if (!list) this.valuesByTerm.set(items[at]!, [items[at + 1]!]);
        else if (list.at(-1) !== items[at + 1]) list.push(items[at + 1]!);
      }
    }
    return this.valuesByTerm.get(term);
  }

  clear(axisLimit: number): void {
    const { axesReached } = this;
    this.terms.clear();
    for (let at = 0; at < axesReached.length; at++) {
      const axis = axesReached.items[at]!;
      this.least[axis] = this.greatest[axis] = NaN;
      this.scattered[axis] = undefined;
    }
    axesReached.length = this.sightings.length = 0;
    this.valuesByTerm = undefined;
    this.hasSeveralPoints = false;

    if (values.count > this.termOfValue.length) this.termOfValue = grown(this.termOfValue, values.count);
    if (axisLimit > this.least.length) {
      this.least = grown(this.least, axisLimit).fill(NaN, EVERYWHERE + 1);
      this.greatest = this.least.slice();
      while (this.scattered.length < this.least.length) this.scattered.push(undefined);
    }
  }

  noteTerm(term: number, field: number): void {
    this.terms.add(term, values.countOf[field] === 1 && !values.hasSeveralScopes ? Mark.certain : Mark.present);
  }

  noteTermOfValue(term: number, value: number): void {
    const field = values.field[value]!;
    this.noteTerm(term, field);
    if (values.countOf[field] === 1) return;
    this.sightings.push(term);
    this.sightings.push(value);
  }

  notePoint(axis: number, place: number): void {
    this.least[axis] = this.greatest[axis] = place;
    this.axesReached.push(axis);
  }

  /** For a field with several values. */
  notePoints(axis: number, points: Point[], liesBetween: boolean): void {
    points.sort((a, b) => (a.place < b.place ? -1 : Number(a.place > b.place)));
    this.notePoint(axis, points[0]!.place);
    this.greatest[axis] = points.at(-1)!.place;
    this.hasSeveralPoints = true;
    if (!liesBetween) this.scattered[axis] = points;
  }
}

/** The index of the first point at or above `low`. */
export function firstFrom(points: readonly Point[], low: number): number {
  let from = 0;
  for (let to = points.length; from < to;) {
    const middle = (from + to) >> 1;
    if (points[middle]!.place < low) from = middle + 1;
    else to = middle;
  }
  return from;
}

/** Shared by every index, like the text buffer. */
export const answers = new Answers();
