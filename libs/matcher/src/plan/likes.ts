// What can be looked up of a `like` pattern: its whole text, its ends, or pieces of the text between its wildcards.
import type { Test } from '#libs/filter';
import { text } from '../scan/text.js';
import { Type } from '../scan/values.js';
import { Ask, Variant } from '../terms/probe.js';
import type { Vocabulary } from '../terms/vocabulary.js';
import type { Key } from './clause.js';

export type Like = Test & { readonly op: 'like' };

/** Each length in use costs a lookup for every byte of a value, so there are few: 1, 2, 4 and 8. */
const LONGEST_GRAM_BYTES = 8;
const MOST_GRAMS = 4;

/** Whether the pattern says no more than its only key: it is `a`, `a%` or `%a`. */
export function isPlainLike({ parts }: Like): boolean {
  return parts.length === 1 ? typeof parts[0] === 'object' : parts.length === 2 && isTextAndMany(parts);
}

function isTextAndMany(parts: Like['parts']): boolean {
  return parts.includes('many') && !parts.includes('one');
}

/** Keys that every string that fits has, each with one term, and the longest first. */
export function keysOfLike(vocabulary: Vocabulary, field: number, { parts, ignoreCase }: Like): Key[] {
  const variant = ignoreCase ? Variant.folded : Variant.plain;
  const keys: Key[] = [];
  const addKey = (ask: Ask, start: number, end: number): void => {
    const probe = vocabulary.probe(field, ask, variant, ask === Ask.value ? 0 : end - start);
    keys.push({ probe, terms: [vocabulary.term(probe, Type.string, start, end)], isRuledOut: false });
  };

  let gramsLeft = MOST_GRAMS;
  parts.forEach((part, index) => {
    if (typeof part === 'string') return;
    const start = text.append(part.text);
    const { end } = text;
    if (index === 0) return addKey(parts.length === 1 ? Ask.value : Ask.prefix, start, end);
    if (index === parts.length - 1) return addKey(Ask.suffix, start, end);
    const length = Math.min(1 << (31 - Math.clz32(end - start)), LONGEST_GRAM_BYTES);
    for (let at = start; at < end && gramsLeft > 0; at += length, gramsLeft--) {
      addKey(Ask.gram, Math.min(at, end - length), Math.min(at + length, end));
    }
  });
  return keys.length > 1 ? keys.sort((a, b) => b.probe.length - a.probe.length) : keys;
}
