import { FilterError } from './filter-error.js';
import type { Condition, FilterSource } from './form.js';
import { MAX_FILTER_BYTES } from './limits.js';
import { arrange } from './pattern/arrange.js';
import { readPattern } from './pattern/read-pattern.js';
import { parseWhere } from './where/parser.js';

/** Throws a `FilterError` if the filter is malformed or past a limit. */
export function compileFilter({ syntax, text }: FilterSource): Condition {
  // No UTF-16 unit takes more than three bytes, so most texts need no measuring.
  if (text.length * 3 > MAX_FILTER_BYTES && Buffer.byteLength(text) > MAX_FILTER_BYTES) {
    const problem = `it is ${Buffer.byteLength(text)} bytes long, and the limit is ${MAX_FILTER_BYTES / 1024} KiB`;
    throw new FilterError(text, 0, problem, 'Split it into several filters.');
  }
  return syntax === 'where' ? parseWhere(text) : arrange(readPattern(text), text);
}
