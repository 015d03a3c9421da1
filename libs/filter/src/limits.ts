import { FilterError } from './filter-error.js';

/** A filter's text, in UTF-8. */
export const MAX_FILTER_BYTES = 64 * 1024;

/** Parentheses and `NOT`s in `where` text; objects and arrays in a pattern. */
export const MAX_FILTER_NESTING = 64;

export const MAX_LIST_VALUES = 10_000;

/** The characters between two `%` of a `LIKE`, if one is `_`. The search for them slows as they grow. */
export const MAX_WILD_SEGMENT = 128;

/** Objects and arrays, one inside another, in an event's data. */
export const MAX_EVENT_NESTING = 128;

/** A pattern's field, with its keys joined by dots. Many fields can share one long key, so this bounds their sum. */
export const MAX_FIELD_NAME_LENGTH = 4096;

/** How much of a pattern's text may be copied into the branches of its choices, in all. */
export const MAX_EXPANSION_BYTES = 1024 * 1024;

export function listTooLong(text: string, position: number): FilterError {
  const problem = `the list is longer than the limit of ${MAX_LIST_VALUES.toLocaleString('en')} values`;
  return new FilterError(text, position, problem, 'Split it between several filters.');
}

/** Past the largest float, all numbers would be equal. */
export function numberTooLarge(text: string, position: number): FilterError {
  return new FilterError(text, position, 'the number is too large', 'Keep numbers within ±1.79e308.');
}
