// The values that `where` text can write, and the tests that are built from them.
import { quoted } from '../excerpt.js';
import type { Bound, JsonNumber, LikePart, Scalar, Test } from '../form.js';
import { MAX_WILD_SEGMENT } from '../limits.js';
import { parseInstant } from '../values/instant.js';
import { appendLikePart, longestWildSegment } from '../values/like.js';
import { isDigit } from '../values/number.js';
import { foldCase } from '../values/text.js';
import type { Scanner } from './scanner.js';

export type Literal = string | JsonNumber | boolean | { readonly instant: bigint };

export type Comparison = '=' | '<>' | '<' | '<=' | '>' | '>=';

const [DOUBLE_QUOTE, SINGLE_QUOTE, MINUS] = [0x22, 0x27, 0x2d];

export function seesQuote(scanner: Scanner): boolean {
  return scanner.next === SINGLE_QUOTE || scanner.next === DOUBLE_QUOTE;
}

/** The literal that comes next, if one does. Double quotes are left, since they may hold a key. */
export function takeLiteral(scanner: Scanner): Literal | undefined {
  const { next, at, end } = scanner;
  if (next === SINGLE_QUOTE) return scanner.quotedText();
  if (isDigit(next) || next === MINUS) return scanner.number();
  if (scanner.takeKeyword('true')) return true;
  if (scanner.takeKeyword('false')) return false;
  if (scanner.sees('null')) {
    throw scanner.error(at, 'nothing can be compared with NULL', 'Write x IS NULL or x IS NOT NULL.');
  }
  if (!scanner.takeKeyword('timestamp')) return undefined;
  if (seesQuote(scanner)) return timestamp(scanner);
  // It was a key named timestamp.
  scanner.moveTo(end);
  return undefined;
}

function timestamp(scanner: Scanner): Literal {
  const { at } = scanner;
  const text = scanner.quotedText();
  const instant = parseInstant(text);
  if (instant !== undefined) return { instant };
  const mend = "Give a date, a time and a zone, as in '2026-01-31T09:00:00Z' or '2026-01-31T10:00:00+01:00'.";
  throw scanner.error(at, `${quoted(text, "'")} is not an RFC 3339 time`, mend);
}

export function typeOfLiteral(literal: Literal): 'string' | 'number' | 'boolean' | 'instant' {
  if (typeof literal === 'string') return 'string';
  if (typeof literal === 'boolean') return 'boolean';
  return typeof literal === 'object' ? 'instant' : 'number';
}

export function comparisonTest(comparison: Comparison, literal: Literal): Test {
  if (comparison === '=') return isPlain(literal) ? { op: 'in', values: [literal] } : membershipTest([literal]);
  if (comparison === '<>') return { op: 'not', test: comparisonTest('=', literal) };
  const type = typeOfLiteral(literal);
  const end = bound(literal, comparison.length === 2);
  const isHigh = comparison === '<' || comparison === '<=';
  return (isHigh ? { op: 'range', type, high: end } : { op: 'range', type, low: end }) as Test;
}

/** The ends must have one type. */
export function betweenTest(low: Literal, high: Literal): Test {
  return { op: 'range', type: typeOfLiteral(low), low: bound(low, true), high: bound(high, true) } as Test;
}

function bound(literal: Literal, inclusive: boolean): Bound<Scalar> {
  return { value: typeof literal === 'object' ? literal.instant : literal, inclusive };
}

export function membershipTest(literals: readonly Literal[]): Test {
  if (literals.every(isPlain)) return { op: 'in', values: literals };
  const instants = literals.flatMap((literal) => (isPlain(literal) ? [] : [literal.instant]));
  return { op: 'in', values: literals.filter(isPlain), instants };
}

function isPlain(literal: Literal): literal is Exclude<Literal, object> {
  return typeof literal !== 'object';
}

/** Reads what follows `LIKE`: a pattern, and perhaps `ESCAPE` and a character. */
export function readLikeTest(scanner: Scanner, ignoreCase: boolean): Test {
  const start = scanner.at;
  const pattern = readText(scanner);
  const escape = scanner.takeKeyword('escape') ? readEscape(scanner) : undefined;

  const parts: LikePart[] = [];
  const appendText = (text: string): void => appendLikePart(parts, { text: ignoreCase ? foldCase(text) : text });
  let textStart = 0;
  for (let at = 0; at < pattern.length; at++) {
    if (escape !== undefined && pattern.startsWith(escape, at)) {
      appendText(pattern.slice(textStart, at));
      textStart = at + escape.length;
      const escaped = ['%', '_', escape].find((special) => pattern.startsWith(special, textStart));
      if (escaped === undefined) {
        const problem = `the escape character ${quoted(escape, "'")} must come before %, _ or itself`;
        throw scanner.error(start, problem, 'Write it twice to match it.');
      }
      at = textStart + escaped.length - 1;
    } else if (pattern[at] === '%' || pattern[at] === '_') {
      appendText(pattern.slice(textStart, at));
      appendLikePart(parts, pattern[at] === '%' ? 'many' : 'one');
      textStart = at + 1;
    }
  }
  appendText(pattern.slice(textStart));
  if (longestWildSegment(parts) > MAX_WILD_SEGMENT) {
    const problem = `a part between two % that holds _ is longer than the limit of ${MAX_WILD_SEGMENT} characters`;
    throw scanner.error(start, problem, 'Shorten it, or use ESCAPE if _ stands for itself.');
  }
  return { op: 'like', parts, ignoreCase };
}

function readEscape(scanner: Scanner): string {
  const { at } = scanner;
  const escape = readText(scanner);
  if (/^\P{Cs}$/u.test(escape)) return escape;
  throw scanner.error(at, 'ESCAPE takes exactly one character', "Write it as in LIKE '100!%' ESCAPE '!'.");
}

function readText(scanner: Scanner): string {
  if (!seesQuote(scanner)) throw scanner.expected('text');
  return scanner.quotedText();
}
