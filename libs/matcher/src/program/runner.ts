// Runs a program on the event in hand, with the reference evaluator's three values. It needs `values` to be linked and
// `answers` to have been read for its vocabulary.
import { foldCase, type Test, testValue } from '#libs/filter';
import { text } from '../scan/text.js';
import { NO_VALUE, Type, values } from '../scan/values.js';
import { floatAt } from '../storage/floats.js';
import { answers } from '../terms/answers.js';
import type { Vocabulary } from '../terms/vocabulary.js';
import { fieldIdOf, lengthOf, Op, opOf, parseTest } from './code.js';
import { fitsSegments } from './like.js';
import { findAnchor, hasWitnesses, NO_TEST, someWitness } from './witnesses.js';

// In this order, AND is the least of its operands, OR the greatest, and NOT a subtraction.
const FALSE = 0;
const UNKNOWN = 1;
const TRUE = 2;

/** The scope outside any `any`, and inside one that has a single element to look at. */
const WHOLE_EVENT = -1;
const LONG_ARRAY = 8;

export class ProgramRunner {
  /** Counts instructions run and values tried. */
  steps = 0;
  private words: Int32Array = new Int32Array(0);
  /** Only the tests that have been needed are held as objects. */
  private readonly testsByTerm = new Map<number, Test>();

  constructor(private readonly vocabulary: Vocabulary) {}

  isTrue(words: Int32Array, at: number): boolean {
    this.words = words;
    return this.condition(at, WHOLE_EVENT) === TRUE;
  }

  private condition(at: number, scope: number): number {
    const { words } = this;
    const op = opOf(words[at]!);
    this.steps++;
    if (op >= Op.test) return this.ofField(at, words[at + 1]! < 0 ? scope : WHOLE_EVENT);
    if (op === Op.not) return TRUE - this.condition(at + 1, scope);
    if (op === Op.isTrue) return this.condition(at + 1, scope) === TRUE ? TRUE : FALSE;
    if (op === Op.true || op === Op.false) return op === Op.true ? TRUE : FALSE;

    const decisive = op === Op.or ? TRUE : FALSE;
    let result = TRUE - decisive;
    const end = at + lengthOf(words[at]!);
    for (let operand = at + 1; operand < end; operand += lengthOf(words[operand]!)) {
      const truth = this.condition(operand, scope);
      if (truth === decisive) return truth;
      if (truth === UNKNOWN) result = UNKNOWN;
    }
    return result;
  }

  private ofField(at: number, scope: number): number {
    const op = opOf(this.words[at]!);
    const field = fieldIdOf(this.words[at + 1]!);
    const count = values.countOf[field]!;
    if (op === Op.missing || op === Op.null) {
      const types = count === 0 ? 0 : scope === WHOLE_EVENT ? values.typesOf[field]! : typesInside(scope, field);
      return types === 0 || (op === Op.null && types & Type.null) ? TRUE : FALSE;
    }
    if (count === 0) return UNKNOWN;
    if (scope !== WHOLE_EVENT) return this.ofSomeInside(at, field, scope);
    const first = values.firstOf[field]!;
    if (count === 1) return op === Op.test ? this.test(at + 2, first) : this.condition(at + 2, WHOLE_EVENT);

    const isWitnessed = count > LONG_ARRAY ? this.isTrueOfWitness(at, field) : undefined;
    if (isWitnessed) return TRUE;
    let result = UNKNOWN;
    for (let value = first; value !== NO_VALUE; value = values.next[value]!) {
      const truth = this.ofValue(at, value);
      if (truth === TRUE || (truth === FALSE && isWitnessed === false)) return truth;
      if (truth === FALSE) result = FALSE;
    }
    return result;
  }

  private ofSomeInside(at: number, field: number, scope: number): number {
    let result = UNKNOWN;
    for (let value = scope, end = values.after(scope); value < end && result !== TRUE; value++) {
      const truth = values.field[value] === field ? this.ofValue(at, value) : UNKNOWN;
      if (truth !== UNKNOWN) result = truth;
    }
    return result;
  }

  /** The `test` or `any` at `at`, of one value. */
  private ofValue(at: number, value: number): number {
    return opOf(this.words[at]!) === Op.test ? this.test(at + 2, value) : this.condition(at + 2, value);
  }

  /** Whether the `test` or `any` at `at` is true, or undefined if only trying every value can tell. */
  private isTrueOfWitness(at: number, field: number): boolean | undefined {
    const { words } = this;
    const anchor = opOf(words[at]!) === Op.test ? at : findAnchor(words, at + 2);
    if (anchor === NO_TEST || !hasWitnesses(words, anchor + 2)) return undefined;
    const anchorField = fieldIdOf(words[anchor + 1]!);
    const isTrueAround = (value: number): boolean =>
      this.ofValue(at, anchorField === field ? value : values.elementAround(value, field)) === TRUE;
    if (values.countOf[anchorField] === 1) return isTrueAround(values.firstOf[anchorField]!);
    return someWitness(words, anchor + 2, isTrueAround);
  }

  private test(at: number, value: number): number {
    const { words } = this;
    const type = values.type[value]!;
    const end = at + lengthOf(words[at]!);
    this.steps++;
    if (type === Type.object) return UNKNOWN;
    switch (opOf(words[at]!)) {
      case Op.in:
        if ((words[at + 1]! & type) === 0) return UNKNOWN;
        return includes(words, at + 2, end, answers.termOfValue[value]!) ? TRUE : FALSE;
      case Op.range: {
        if (type !== Type.number) return UNKNOWN;
        const float = values.float[value]!;
        return float >= floatAt(words, at + 2) && float <= floatAt(words, at + 4) ? TRUE : FALSE;
      }
      case Op.like:
        if (type !== Type.string) return UNKNOWN;
        return fits(words, at, end, value) ? TRUE : FALSE;
      case Op.negated:
        return TRUE - this.test(at + 1, value);
      case Op.except:
        for (let excluded = at + 1; excluded < end; excluded += lengthOf(words[excluded]!)) {
          if (this.test(excluded, value) === TRUE) return FALSE;
        }
        return TRUE;
      default:
        return this.other(words[at + 2]!, value);
    }
  }

  private other(term: number, value: number): number {
    let test = this.testsByTerm.get(term);
    if (!test) this.testsByTerm.set(term, (test = parseTest(this.vocabulary.scalarOf(term) as string)));
    const truth = testValue(test, values.scalar(value));
    return truth === undefined ? UNKNOWN : truth ? TRUE : FALSE;
  }
}

function fits(words: Int32Array, like: number, end: number, value: number): boolean {
  if (words[like + 2] === 0) return fitsSegments(words, like + 3, end, values.start[value]!, values.end[value]!);
  const folded = text.append(foldCase(values.string(value)));
  const doesFit = fitsSegments(words, like + 3, end, folded, text.end);
  text.end = folded;
  return doesFit;
}

function typesInside(scope: number, field: number): number {
  let types = 0;
  for (let value = scope, end = values.after(scope); value < end; value++) {
    if (values.field[value] === field) types |= values.type[value]!;
  }
  return types;
}

/** A binary search of `words[start..end)`. */
function includes(words: Int32Array, start: number, end: number, term: number): boolean {
  for (let from = start, to = end; from < to;) {
    const middle = (from + to) >> 1;
    if (words[middle] === term) return true;
    if (words[middle]! < term) from = middle + 1;
    else to = middle;
  }
  return false;
}
