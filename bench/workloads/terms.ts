// Writes each condition as `where` text and as a pattern at once, so that the two cannot drift apart.
import type { Terms } from './workload.js';

/** `path` has dots between its keys. `sql` is what follows the path, and `choices` is the pattern's list. */
export function on(path: string, sql: string, choices: readonly unknown[]): Terms {
  const pattern = path.split('.').reduceRight<unknown>((inner, key) => ({ [key]: inner }), choices);
  return { where: `${path} ${sql}`, pattern: pattern as Terms['pattern'] };
}

export function sqlList(values: readonly string[]): string {
  return `(${values.map((value) => `'${value}'`).join(', ')})`;
}

export function equals(path: string, value: string): Terms {
  return on(path, `= '${value}'`, [value]);
}

export function oneOf(path: string, values: readonly string[]): Terms {
  return on(path, `IN ${sqlList(values)}`, values);
}

export function between(path: string, low: number, high: number): Terms {
  return on(path, `BETWEEN ${low} AND ${high}`, [{ numeric: ['>=', low, '<=', high] }]);
}

export function compares(path: string, comparison: '<=' | '>=', value: number): Terms {
  return on(path, `${comparison} ${value}`, [{ numeric: [comparison, value] }]);
}

/** The paths of the operands must differ in their first key. */
export function and(...operands: Terms[]): Terms {
  return {
    where: operands.map(({ where }) => where).join(' AND '),
    pattern: Object.assign({}, ...operands.map(({ pattern }) => pattern)) as Terms['pattern'],
  };
}

export function or(...operands: Terms[]): Terms {
  return {
    where: operands.map(({ where }) => where).join(' OR '),
    pattern: { $or: operands.map(({ pattern }) => pattern) },
  };
}

/** The `index`th of the 17,576 words of three capital letters, in a scattered order. */
export function tickerSymbol(index: number): string {
  const code = (index * 7919) % 26 ** 3;
  return String.fromCharCode(...[26 ** 2, 26, 1].map((unit) => 65 + (Math.floor(code / unit) % 26)));
}
