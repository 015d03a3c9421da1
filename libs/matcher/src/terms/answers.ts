// What the event in hand answers to a vocabulary's probes: the known terms that it has, and its points on the axes.
// Only the probes of fields that are present are asked, so the cost follows the event and not the filters.
import { foldCase, parseInstant, parseIp } from '#libs/filter';
import { text } from '../scan/text.js';
import { isBig, NO_VALUE, Type, values } from '../scan/values.js';
import { grown, IntList } from '../storage/grow.js';
import { type Dictionary, NO_TERM } from './dictionary.js';
import { placeInOrder } from './order.js';
import { Ask, EVERYWHERE, type Probe, Variant } from './probe.js';
import { BIG_INTEGER, tagOf, type Vocabulary } from './vocabulary.js';

export const Mark = {
  absent: 0,
  /** Some value has the term. */
  present: 1,
  /** The field's only value has it, so no filter that rules the term out can match. */
  certain: 2,
} as const;

/** A place on an axis, and the value that lies there. */
export interface Point {
  readonly place: number;
  readonly value: number;
}

/** For `present`, `notNull` and `scalar`. */
const IGNORED_TYPE = [0, Type.null, Type.object];

class Answers {
  /** Each once. */
  readonly terms = new IntList();
  /** By term. */
  marks = new Uint8Array(64);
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
  private mark: number = Mark.present;
  /** The last string folded, and where the result is in the text buffer. */
  private readonly folded = { value: NO_VALUE, start: 0, end: 0 };

  read(vocabulary: Vocabulary): void {
    const { dictionary } = vocabulary;
    this.clear(dictionary.termLimit, vocabulary.probes.length);
    const { presentFields } = values;
    for (let index = 0; index < presentFields.length; index++) {
      const field = presentFields.items[index]!;
      const probes = vocabulary.probesOf(field);
      const isSingle = values.countOf[field] === 1;
      this.mark = isSingle && !values.hasSeveralScopes ? Mark.certain : Mark.present;
      for (let at = 0; at < probes.length; at++) {
        const probe = probes[at]!;
        if (probe.ask >= Ask.number) this.readAxis(probe, isSingle);
        else if (probe.ask >= Ask.value) this.readTerms(dictionary, probe, isSingle);
        else if (values.typesOf[field] !== IGNORED_TYPE[probe.ask]) this.note(probe.marker);
      }
    }
  }

  /** Whether the event lies on the axis somewhere from `low` to `high`. */
  reaches(axis: number, low: number, high: number): boolean {
    if (!(this.greatest[axis]! >= low && this.least[axis]! <= high)) return false;
    const points = this.scattered[axis];
    return !points || points[firstFrom(points, low)]!.place <= high;
  }

  /** The values that have a term, if it belongs to a field with several. */
  valuesWith(term: number): readonly number[] | undefined {
    if (this.marks[term] === Mark.absent) return undefined;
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

  private clear(termLimit: number, axisLimit: number): void {
    const { terms, axesReached } = this;
    for (let at = 0; at < terms.length; at++) this.marks[terms.items[at]!] = Mark.absent;
    for (let at = 0; at < axesReached.length; at++) {
      const axis = axesReached.items[at]!;
      this.least[axis] = this.greatest[axis] = NaN;
      this.scattered[axis] = undefined;
    }
    terms.length = axesReached.length = this.sightings.length = 0;
    this.valuesByTerm = undefined;
    this.hasSeveralPoints = false;
    this.folded.value = NO_VALUE;

    if (termLimit > this.marks.length) this.marks = grown(this.marks, termLimit);
    if (values.count > this.termOfValue.length) this.termOfValue = grown(this.termOfValue, values.count);
    if (axisLimit > this.least.length) {
      this.least = grown(this.least, axisLimit).fill(NaN, EVERYWHERE + 1);
      this.greatest = this.least.slice();
      while (this.scattered.length < this.least.length) this.scattered.push(undefined);
    }
  }

  private note(term: number): void {
    if (this.marks[term] !== Mark.absent) return;
    this.marks[term] = this.mark;
    this.terms.push(term);
  }

  private sight(term: number, value: number, isSingle: boolean): void {
    if (term === NO_TERM) return;
    this.note(term);
    if (isSingle) return;
    this.sightings.push(term);
    this.sightings.push(value);
  }

  private readTerms(dictionary: Dictionary, probe: Probe, isSingle: boolean): void {
    const { ask, length } = probe;
    const tag = tagOf(probe, Type.string);
    for (let value = values.firstOf[probe.field]!; value !== NO_VALUE; value = values.next[value]!) {
      if (ask === Ask.value && probe.variant === Variant.plain) {
        this.sight((this.termOfValue[value] = findValue(dictionary, probe, value)), value, isSingle);
        continue;
      }
      if (values.type[value] !== Type.string) continue;
      const folded = probe.variant === Variant.folded ? this.fold(value) : undefined;
      const start = folded ? folded.start : values.start[value]!;
      const end = folded ? folded.end : values.end[value]!;
      if (ask === Ask.value) this.sight(dictionary.find(tag, start, end), value, isSingle);
      else if (end - start >= length) {
        const last = ask === Ask.prefix ? start : end - length;
        for (let at = ask === Ask.suffix ? last : start; at <= last; at++) {
          this.sight(dictionary.find(tag, at, at + length), value, isSingle);
        }
      }
    }
  }

  private fold(value: number): { readonly start: number; readonly end: number } {
    const { folded } = this;
    if (folded.value === value) return folded;
    // Nothing else stays appended while an event is read, so the room of the last one can be taken again.
    if (folded.value !== NO_VALUE && folded.end === text.end) text.end = folded.start;
    folded.value = value;
    folded.start = text.append(foldCase(values.string(value)));
    folded.end = text.end;
    return folded;
  }

  private readAxis(axis: Probe, isSingle: boolean): void {
    const first = values.firstOf[axis.field]!;
    if (isSingle) this.least[axis.id] = this.greatest[axis.id] = placeOn(axis, first);
    else this.readPoints(axis, first);
    if (Number.isNaN(this.least[axis.id])) return;
    this.axesReached.push(axis.id);
    this.note(axis.marker);
  }

  private readPoints(axis: Probe, first: number): void {
    const points: Point[] = [];
    for (let value = first; value !== NO_VALUE; value = values.next[value]!) {
      const place = placeOn(axis, value);
      if (!Number.isNaN(place)) points.push({ place, value });
    }
    if (points.length === 0) return;
    points.sort((a, b) => (a.place < b.place ? -1 : Number(a.place > b.place)));
    this.least[axis.id] = points[0]!.place;
    this.greatest[axis.id] = points.at(-1)!.place;
    this.hasSeveralPoints = true;
    if (axis.variant !== Variant.span) this.scattered[axis.id] = points;
  }
}

function findValue(dictionary: Dictionary, probe: Probe, value: number): number {
  const type = values.type[value]!;
  if (type === Type.string) return dictionary.find(tagOf(probe, type), values.start[value]!, values.end[value]!);
  const start = text.end;
  const isBigInteger = type === Type.number && isBig(values.float[value]!);
  if (isBigInteger) text.append(String(values.scalar(value)));
  else if (type === Type.number) text.appendFloat(values.float[value]!);
  const term = dictionary.find(tagOf(probe, isBigInteger ? BIG_INTEGER : type), start, text.end);
  text.end = start;
  return term;
}

/** NaN if the value is not of the axis's kind. */
function placeOn(axis: Probe, value: number): number {
  if (axis.ask === Ask.number) return values.type[value] === Type.number ? values.float[value]! : NaN;
  if (values.type[value] !== Type.string) return NaN;
  if (axis.ask === Ask.order) return placeInOrder(axis.stem!, values.start[value]!, values.end[value]!);
  const string = values.string(value);
  return Number(axis.ask === Ask.instant ? parseInstant(string) : parseIp(string)?.address);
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
