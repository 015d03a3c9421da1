/** A filter's text, in UTF-8. */
export const MAX_FILTER_BYTES = 64 * 1024;

/** Parentheses and `NOT`s in `where` text; objects and arrays in a pattern. */
export const MAX_FILTER_NESTING = 64;

export const MAX_LIST_VALUES = 10_000;

/** Objects and arrays, one inside another, in an event's data. */
export const MAX_EVENT_NESTING = 128;
