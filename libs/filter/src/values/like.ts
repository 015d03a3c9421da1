// A pattern is cut at each `many` into segments of fixed length. The first and last are anchored. Each of the others is
// taken at the first place where it fits, which leaves the most room for the rest, so nothing is ever tried twice.
import type { LikePart } from '../form.js';
import { foldCase, splitsPair } from './text.js';

type Segment = readonly Exclude<LikePart, 'many'>[];

/** Returns the index just past the segment's first fit at or after `from`, or `NO_FIT`. */
type Search = (value: string, from: number) => number;

const NO_FIT = -1;

/** `indexOf` may compare all of its needle at every place, so it gets only short ones. */
const LONGEST_NATIVE_SEARCH = 64;

/** A function that tells whether a value fits the pattern, in time linear in the value's length. */
export function compileLike(parts: readonly LikePart[], ignoreCase: boolean): (value: string) => boolean {
  const segments: Exclude<LikePart, 'many'>[][] = [[]];
  for (const part of parts) {
    if (part === 'many') segments.push([]);
    else segments.at(-1)!.push(part);
  }
  const head = segments.shift()!;
  const reversedTail = segments.pop()?.reverse();
  const searches = segments.map(searchFor);

  return (given) => {
    const value = ignoreCase ? foldCase(given) : given;
    let at = endOfHead(head, value);
    if (!reversedTail || at === NO_FIT) return at === value.length;
    const tailStart = startOfTail(reversedTail, value);
    for (const search of searches) {
      if (at > tailStart) return false;
      at = search(value, at);
      if (at === NO_FIT) return false;
    }
    return at <= tailStart;
  };
}

/** Builds parts that keep the form's rules: no empty text, and no two texts or two `many` side by side. */
export function appendLikePart(parts: LikePart[], part: LikePart): void {
  const last = parts.at(-1);
  if (typeof part === 'string') {
    if (part === 'one' || last !== 'many') parts.push(part);
  } else if (typeof last === 'object') parts[parts.length - 1] = { text: last.text + part.text };
  else if (part.text !== '') parts.push(part);
}

function endOfHead(head: Segment, value: string): number {
  let at = 0;
  for (const part of head) {
    if (at >= value.length) return NO_FIT;
    if (part === 'one') at += splitsPair(value, at + 1) ? 2 : 1;
    else if (value.startsWith(part.text, at)) at += part.text.length;
    else return NO_FIT;
    if (splitsPair(value, at)) return NO_FIT;
  }
  return at;
}

function startOfTail(reversedTail: Segment, value: string): number {
  let at = value.length;
  for (const part of reversedTail) {
    if (at <= 0) return NO_FIT;
    if (part === 'one') at -= splitsPair(value, at - 1) ? 2 : 1;
    else if (value.endsWith(part.text, at)) at -= part.text.length;
    else return NO_FIT;
    if (splitsPair(value, at)) return NO_FIT;
  }
  return at;
}

function searchFor(segment: Segment): Search {
  const [only] = segment;
  const text = segment.length === 1 && typeof only === 'object' ? only.text : undefined;
  // `indexOf` would find a lone surrogate inside a pair.
  if (text === undefined || text.length > LONGEST_NATIVE_SEARCH || /\p{Cs}/u.test(text)) return shiftAnd(segment);
  return (value, from) => {
    const found = value.indexOf(text, from);
    return found < 0 ? NO_FIT : found + text.length;
  };
}

/** Baeza-Yates and Gonnet's search: bit i of the state says that the last i + 1 code points fit the segment's start. */
function shiftAnd(segment: Segment): Search {
  const places = segment.flatMap((part) => (part === 'one' ? [undefined] : Array.from(part.text)));
  const words = Math.ceil(places.length / 32);
  const wildBits = new Int32Array(words);
  // Kept by word, so that a long segment of many different code points takes linear space.
  const bitsByWord = Array.from({ length: words }, () => new Map<number, number>());
  places.forEach((character, place) => {
    const [word, bit] = [place >> 5, 1 << (place & 31)];
    const point = character?.codePointAt(0);
    if (point === undefined) wildBits[word]! |= bit;
    else bitsByWord[word]!.set(point, (bitsByWord[word]!.get(point) ?? 0) | bit);
  });
  const lastBit = 1 << ((places.length - 1) & 31);
  const state = new Int32Array(words);

  return (value, from) => {
    state.fill(0);
    let wordsInUse = 0;
    for (let at = from; at < value.length;) {
      const point = value.codePointAt(at)!;
      at += point > 0xffff ? 2 : 1;
      const reach = Math.min(wordsInUse + 1, words);
      wordsInUse = 0;
      for (let word = 0, carry = 1; word < reach; word++) {
        const shifted = (state[word]! << 1) | carry;
        carry = state[word]! >>> 31;
        state[word] = shifted && shifted & (wildBits[word]! | (bitsByWord[word]!.get(point) ?? 0));
        if (state[word] !== 0) wordsInUse = word + 1;
      }
      if (state[words - 1]! & lastBit) return at;
    }
    return NO_FIT;
  };
}
