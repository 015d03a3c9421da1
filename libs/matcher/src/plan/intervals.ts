// Turns each kind of range into a closed interval of floats on an axis.
import type { Bound, JsonNumber, Test } from '#libs/filter';
import { text } from '../scan/text.js';
import { nextAbove, nextBelow, pushFloat } from '../storage/floats.js';
import type { IntList } from '../storage/grow.js';
import { placeInOrder } from '../terms/order.js';
import { Ask } from '../terms/probe.js';
import type { Vocabulary } from '../terms/vocabulary.js';
import type { Interval } from './clause.js';

/** Whether the test is a range of numbers, and its interval holds just the numbers that it does. */
export function isPlainRange(test: Test): boolean {
  return test.op === 'range' && test.type === 'number' && isPlainBound(test.low) && isPlainBound(test.high);
}

/** Such a bound compares with a big integer as it does with that integer's float. */
function isPlainBound(bound: Bound<JsonNumber> | undefined): bound is Bound<number> | undefined {
  return !bound || (typeof bound.value === 'number' && Math.abs(bound.value) < 2 ** 52);
}

/** An interval that holds every value of which the test is true, if the test is of a kind that has one. */
export function intervalOf(vocabulary: Vocabulary, field: number, test: Test): Interval | undefined {
  if (test.op === 'cidr') {
    return { axis: vocabulary.probe(field, Ask.address), low: Number(test.first), high: Number(test.last) };
  }
  if (test.op !== 'range' || test.type === 'boolean') return undefined;
  if (test.type === 'string') return intervalOfStrings(vocabulary, field, test.low?.value, test.high?.value);

  const { low, high } = test;
  const isPlain = isPlainRange(test);
  const lowest = low ? Number(low.value) : -Infinity;
  const highest = high ? Number(high.value) : Infinity;
  return {
    axis: vocabulary.probe(field, test.type === 'number' ? Ask.number : Ask.instant),
    low: isPlain && low?.inclusive === false ? nextAbove(lowest) : lowest,
    high: isPlain && high?.inclusive === false ? nextBelow(highest) : highest,
  };
}

function intervalOfStrings(vocabulary: Vocabulary, field: number, low?: string, high?: string): Interval {
  // Both bounds may shorten the stem, and the second axis has the shorter one.
  vocabulary.orderAxis(field, low ?? high ?? '');
  const axis = vocabulary.orderAxis(field, high ?? low ?? '');
  const place = (bound: string): number => placeInOrder(axis.stem!, text.append(bound), text.end);
  return { axis, low: low === undefined ? -Infinity : place(low), high: high === undefined ? Infinity : place(high) };
}

/** Five words: the axis, and two for each bound. */
export function writeInterval(out: IntList, { axis, low, high }: Interval): void {
  out.push(axis.id);
  pushFloat(out, low);
  pushFloat(out, high);
}
