// `like` on bytes, for the usual patterns: those with no `_` and no long text between two `%`. A pattern is kept as the
// segments between its wildcards, each a length in bytes and then the text. The first and last are anchored, and may be
// empty. Each of the others is taken at the first place where it fits.
import type { LikePart } from '#libs/filter';
import type { Like } from '../plan/likes.js';
import { text, wordsFor } from '../scan/text.js';
import type { IntList } from '../storage/grow.js';

/** A segment is compared at every place, so only a short one keeps the time linear. */
const LONGEST_SOUGHT = 32;

export function hasSegments({ parts }: Like): boolean {
  const isAnchored = (index: number): boolean => index === 0 || index === parts.length - 1;
  return parts.every((part, index) =>
    typeof part === 'string' ? part === 'many' : isAnchored(index) || part.text.length <= LONGEST_SOUGHT,
  );
}

export function writeSegments(out: IntList, { parts }: Like): void {
  if (typeof parts[0] !== 'object') writeSegment(out, '');
  for (const part of parts) if (typeof part === 'object') writeSegment(out, part.text);
  if (parts.at(-1) === 'many') writeSegment(out, '');
}

function writeSegment(out: IntList, segment: string): void {
  const start = text.append(segment);
  const words = wordsFor(text.end - start);
  out.push(text.end - start);
  text.copyTo(start, text.end, out.reserve(words), out.length);
  out.length += words;
}

export function readSegments(words: Int32Array, first: number, end: number): LikePart[] {
  const parts: LikePart[] = [];
  for (let at = first; at < end; at += 1 + wordsFor(words[at]!)) {
    if (at > first) parts.push('many');
    if (words[at]! > 0) parts.push({ text: text.string(text.appendWords(words, at + 1, words[at]!), text.end) });
  }
  return parts;
}

/** Whether the text from `from` to `to` fits the segments in `words[first..end)`. */
export function fitsSegments(words: Int32Array, first: number, end: number, from: number, to: number): boolean {
  let place = from;
  for (let at = first, next = at; at < end; at = next) {
    const length = words[at]!;
    const lastPlace = to - length;
    next += 1 + wordsFor(length);
    if (next === end && at > first && place < lastPlace) place = lastPlace;
    while (place <= lastPlace && !text.equals(place, place + length, words, at + 1)) {
      if (at === first) return false;
      place++;
    }
    if (place > lastPlace) return false;
    place += length;
  }
  return place === to;
}
