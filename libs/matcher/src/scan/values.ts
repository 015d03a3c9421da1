// The values taken from the event in hand, in the order in which they stand in it. Arrays are opened, so a field may
// have many. An object is followed by the values taken from inside it, which is all that `any` needs to know.
import { parseJsonNumber, type Scalar } from '#libs/filter';
import { grown, IntList } from '../storage/grow.js';
import { text } from './text.js';

/** Each is one bit, so that a set of types is a number. */
export const Type = { string: 1, number: 2, true: 4, false: 8, null: 16, object: 32 } as const;

/** Ends a field's chain of values. */
export const NO_VALUE = -1;

const DROPPED = 0;

export function typeOfScalar(scalar: Scalar): number {
  if (typeof scalar === 'string') return Type.string;
  if (typeof scalar === 'boolean') return scalar ? Type.true : Type.false;
  return scalar === null ? Type.null : Type.number;
}

/** Whether a float stands for an integer that only its text can give exactly. */
export function isBig(float: number): boolean {
  return Math.abs(float) >= 2 ** 53 && Number.isFinite(float);
}

class Values {
  count = 0;

  // By value.
  field = new Int32Array(64);
  type = new Uint8Array(64);
  /** A string's or a number's place in the text buffer. An object's `end` is the first value that is not inside it. */
  start = new Int32Array(64);
  end = new Int32Array(64);
  float = new Float64Array(64);
  /** The next value of the same field. */
  next = new Int32Array(64);

  // By field, once linked. `firstOf` means nothing where `countOf` is 0.
  countOf = new Int32Array(64);
  firstOf = new Int32Array(64);
  typesOf = new Uint8Array(64);

  readonly presentFields = new IntList();
  /** Some field has an object among several values, so an `any` may see only some of the values under it. */
  hasSeveralScopes = false;
  private valuesByField: Map<number, number[]> | undefined = undefined;

  /** Returns the new value's index. */
  add(field: number, type: number, start: number, end: number): number {
    if (this.count === this.field.length) this.growValues();
    const value = this.count++;
    this.field[value] = field;
    this.type[value] = type;
    this.start[value] = start;
    this.end[value] = end;
    return value;
  }

  /** Adds a value that is not in the text buffer yet. */
  addScalar(field: number, scalar: Scalar): void {
    const start = text.append(typeof scalar === 'string' || typeof scalar === 'bigint' ? String(scalar) : '');
    const value = this.add(field, typeOfScalar(scalar), start, text.end);
    if (this.type[value] === Type.number) this.float[value] = Number(scalar);
  }

  drop(first: number, end: number): void {
    this.field.fill(DROPPED, first, end);
  }

  /** Chains the values of each field. */
  link(fieldIdLimit: number): void {
    if (fieldIdLimit > this.countOf.length) this.growFields(fieldIdLimit);
    const { countOf, firstOf, typesOf, presentFields } = this;
    for (let at = 0; at < presentFields.length; at++) countOf[presentFields.items[at]!] = 0;
    presentFields.length = 0;
    this.hasSeveralScopes = false;
    this.valuesByField = undefined;

    for (let value = this.count - 1; value >= 0; value--) {
      const field = this.field[value]!;
      if (field === DROPPED) continue;
      if (countOf[field]!++ === 0) {
        presentFields.push(field);
        this.next[value] = NO_VALUE;
        typesOf[field] = this.type[value]!;
      } else {
        this.next[value] = firstOf[field]!;
        if ((typesOf[field]! |= this.type[value]!) & Type.object) this.hasSeveralScopes = true;
      }
      firstOf[field] = value;
    }
  }

  /** The first value that is neither `value` nor inside it. */
  after(value: number): number {
    return this.type[value] === Type.object ? this.end[value]! : value + 1;
  }

  /** The last value of `field` that is not after `value`: the element that holds it, if any does. */
  elementAround(value: number, field: number): number {
    let elements = (this.valuesByField ??= new Map()).get(field);
    if (!elements) {
      this.valuesByField.set(field, (elements = []));
      for (let next = this.firstOf[field]!; next !== NO_VALUE; next = this.next[next]!) elements.push(next);
    }
    let from = 0;
    for (let to = elements.length - 1; from < to;) {
      const middle = (from + to + 1) >> 1;
      if (elements[middle]! <= value) from = middle;
      else to = middle - 1;
    }
    return elements[from]!;
  }

  /** The value as the reference evaluator has it. It must not be an object. */
  scalar(value: number): Scalar {
    const type = this.type[value]!;
    if (type === Type.string) return this.string(value);
    if (type !== Type.number) return type === Type.null ? null : type === Type.true;
    return isBig(this.float[value]!) ? parseJsonNumber(this.string(value)) : this.float[value]!;
  }

  string(value: number): string {
    return text.string(this.start[value]!, this.end[value]!);
  }

  private growValues(): void {
    this.field = grown(this.field, 0);
    this.type = grown(this.type, 0);
    this.start = grown(this.start, 0);
    this.end = grown(this.end, 0);
    this.float = grown(this.float, 0);
    this.next = grown(this.next, 0);
  }

  private growFields(length: number): void {
    this.countOf = grown(this.countOf, length);
    this.firstOf = grown(this.firstOf, length);
    this.typesOf = grown(this.typesOf, length);
  }
}

/** Shared by every index, like the text buffer. */
export const values = new Values();
