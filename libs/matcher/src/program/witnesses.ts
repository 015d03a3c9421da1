// Long arrays. Trying every element for every candidate filter would cost their product. But the probes have already
// said which values have each term and where each lies on an axis, so only those that could pass need be tried.
import { INTERVAL_WORDS } from '../plan/route.js';
import { floatAt, nextAbove } from '../storage/floats.js';
import { answers, firstFrom, type Point } from '../terms/answers.js';
import { NO_TERM } from '../terms/dictionary.js';
import { lengthOf, Op, opOf, OTHER_WITHOUT_INTERVAL_WORDS } from './code.js';

export const NO_TEST = -1;

/** Whether `someWitness` can be asked about the test at `at`. */
export function hasWitnesses(words: Int32Array, at: number): boolean {
  const op = opOf(words[at]!);
  if (op === Op.negated || op === Op.except) return false;
  return op === Op.in || hasInterval(words[at]!) || words[at + 1] !== NO_TERM;
}

/** Offers `accepts` at least every value of which the test is true, until it takes one. The field has several values. */
export function someWitness(words: Int32Array, at: number, accepts: (value: number) => boolean): boolean {
  if (!hasInterval(words[at]!)) return termsOf(words, at).some((term) => answers.valuesWith(term)?.some(accepts));
  const { points, first, end } = pointsInInterval(words, at);
  for (let index = first; index < end; index++) if (accepts(points[index]!.value)) return true;
  return false;
}

function countWitnesses(words: Int32Array, at: number): number {
  if (!hasInterval(words[at]!)) {
    return termsOf(words, at).reduce((sum, term) => sum + (answers.valuesWith(term)?.length ?? 0), 0);
  }
  const { first, end } = pointsInInterval(words, at);
  return end - first;
}

function hasInterval(word: number): boolean {
  return opOf(word) === Op.range || (opOf(word) === Op.other && lengthOf(word) > OTHER_WITHOUT_INTERVAL_WORDS);
}

function termsOf(words: Int32Array, at: number): Int32Array {
  const end = at + lengthOf(words[at]!);
  return opOf(words[at]!) === Op.in ? words.subarray(at + 2, end) : words.subarray(at + 1, at + 2);
}

function pointsInInterval(words: Int32Array, at: number): { points: readonly Point[]; first: number; end: number } {
  const interval = at + lengthOf(words[at]!) - INTERVAL_WORDS;
  const points = answers.scattered[words[interval]!] ?? [];
  const [low, high] = [floatAt(words, interval + 1), floatAt(words, interval + 3)];
  return {
    points,
    first: firstFrom(points, low),
    end: high === Infinity ? points.length : firstFrom(points, nextAbove(high)),
  };
}

/**
 * A `test` instruction with witnesses that must be true, inside the element, for the condition at `at` to be true; or
 * NO_TEST. Of several, it is the one with the fewest.
 */
export function findAnchor(words: Int32Array, at: number): number {
  const op = opOf(words[at]!);
  if (op === Op.isTrue) return findAnchor(words, at + 1);
  if (op === Op.any) return words[at + 1]! < 0 ? findAnchor(words, at + 2) : NO_TEST;
  if (op === Op.test) return words[at + 1]! < 0 && hasWitnesses(words, at + 2) ? at : NO_TEST;
  if (op !== Op.and) return NO_TEST;
  let best = NO_TEST;
  const end = at + lengthOf(words[at]!);
  for (let operand = at + 1; operand < end; operand += lengthOf(words[operand]!)) {
    const anchor = findAnchor(words, operand);
    if (anchor === NO_TEST) continue;
    if (best === NO_TEST || countWitnesses(words, anchor + 2) < countWitnesses(words, best + 2)) best = anchor;
  }
  return best;
}
