// The words, literals and paths of `where` text. It works on character codes and makes no tokens, because a million
// filters pass through it at start-up.
import { FilterError } from '../filter-error.js';
import type { JsonNumber, Path } from '../form.js';
import { numberTooLarge } from '../limits.js';
import { codeAt, endOfDigits, endOfJsonNumber, isDigit, parseJsonNumber, shortDecimal } from '../values/number.js';
import { type Expectation, syntaxError } from './syntax-error.js';

/** What `Scanner.next` holds at the end of the text. */
export const END = -1;

const [SPACE, DOUBLE_QUOTE, DOLLAR, HYPHEN, DOT, OPEN_BRACKET, CLOSE_BRACKET, UNDERSCORE] = [
  0x20, 0x22, 0x24, 0x2d, 0x2e, 0x5b, 0x5d, 0x5f,
];
const LOWER_CASE_BIT = 0x20;
const WORD = /[\p{ID_Continue}\u200c\u200d]*/uy;
const WHITE_SPACE = /\s/;
const MAX_INDEX = 2 ** 31 - 1;

function isAsciiWordCode(code: number): boolean {
  const lower = code | LOWER_CASE_BIT;
  return (lower >= 0x61 && lower <= 0x7a) || isDigit(code) || code === UNDERSCORE;
}

export class Scanner {
  /** Where the next item begins. White space is always skipped already. */
  at = 0;
  /** The character code there. */
  next = END;
  /** Where the last item ended. */
  end = 0;

  constructor(readonly text: string) {
    this.moveTo(0);
  }

  moveTo(end: number): void {
    let at = end;
    let code = this.codeAt(at);
    while (code === SPACE || ((code > 0x7f || (code < SPACE && code !== END)) && WHITE_SPACE.test(this.text[at]!))) {
      code = this.codeAt(++at);
    }
    this.end = end;
    this.at = at;
    this.next = code;
  }

  codeAt(at: number): number {
    return codeAt(this.text, at);
  }

  take(code: number): boolean {
    if (this.next !== code) return false;
    this.moveTo(this.at + 1);
    return true;
  }

  /** Whether the next item is this keyword, given in lower case, and not the start of a path such as `not.before`. */
  sees(keyword: string): boolean {
    return (this.next | LOWER_CASE_BIT) === keyword.charCodeAt(0) && this.seesRestOf(keyword);
  }

  takeKeyword(keyword: string): boolean {
    if (!this.sees(keyword)) return false;
    this.moveTo(this.at + keyword.length);
    return true;
  }

  seesPath(): boolean {
    const { next, at } = this;
    if (next === DOUBLE_QUOTE || next === DOLLAR || next === OPEN_BRACKET) return true;
    return next > 0x7f ? this.endOfWord(at) > at : isAsciiWordCode(next) && !isDigit(next);
  }

  /** Text between the quotes that come next, in which a doubled quote stands for one. */
  quotedText(): string {
    const { text, at } = this;
    const quote = text[at]!;
    let close = text.indexOf(quote, at + 1);
    let hasDoubled = false;
    for (; close >= 0 && this.codeAt(close + 1) === this.next; hasDoubled = true) {
      close = text.indexOf(quote, close + 2);
    }
    if (close < 0) {
      const mend = `End it with a straight ${quote}, and write ${quote}${quote} for a quote inside it.`;
      throw this.error(at, 'this quote is never closed', mend);
    }
    this.moveTo(close + 1);
    const inside = text.slice(at + 1, close);
    return hasDoubled ? inside.replaceAll(quote + quote, quote) : inside;
  }

  number(): JsonNumber {
    const { text, at } = this;
    const end = endOfJsonNumber(text, at);
    if (end === at || this.codeAt(end) === HYPHEN || this.continuesWord(end)) throw this.expected('number');
    const value = shortDecimal(text, at, end) ?? parseJsonNumber(text.slice(at, end));
    if (value === Infinity || value === -Infinity) throw numberTooLarge(text, at);
    this.moveTo(end);
    return value;
  }

  path(): Path {
    if (this.next === DOLLAR) return this.attribute();
    const steps = [this.next === OPEN_BRACKET ? this.index() : this.key()];
    while (this.at === this.end) {
      if (this.next === OPEN_BRACKET) steps.push(this.index());
      else if (this.take(DOT)) steps.push(this.key());
      else break;
    }
    return { root: 'data', steps };
  }

  error(position: number, problem: string, mend?: string): FilterError {
    return new FilterError(this.text, position, problem, mend);
  }

  expected(expectation: Expectation): FilterError {
    return syntaxError(this.text, this.at, expectation);
  }

  private seesRestOf(keyword: string): boolean {
    for (let i = 1; i < keyword.length; i++) {
      if ((this.codeAt(this.at + i) | LOWER_CASE_BIT) !== keyword.charCodeAt(i)) return false;
    }
    return !this.continuesWord(this.at + keyword.length);
  }

  private continuesWord(at: number): boolean {
    const code = this.codeAt(at);
    return code > SPACE && (code === DOT || code === OPEN_BRACKET || this.endOfWord(at) > at);
  }

  private key(): string {
    if (this.next === DOUBLE_QUOTE) return this.quotedText();
    const { at } = this;
    const end = this.endOfWord(at);
    if (end === at || isDigit(this.next)) throw this.expected('key');
    this.moveTo(end);
    return this.text.slice(at, end);
  }

  private index(): number {
    this.take(OPEN_BRACKET);
    const end = endOfDigits(this.text, this.at);
    const index = Number(this.text.slice(this.at, end));
    if (end === this.at || index > MAX_INDEX) throw this.expected('index');
    this.moveTo(end);
    if (!this.take(CLOSE_BRACKET)) throw this.expected('closing bracket');
    return index;
  }

  /** Header names often hold hyphens, so these need no quotes. */
  private attribute(): Path {
    const start = this.at + 1;
    let end = this.endOfWord(start);
    while (end > start && this.codeAt(end) === HYPHEN) end = this.endOfWord(end + 1);
    const after = this.codeAt(end);
    if (end === start && after === DOUBLE_QUOTE) {
      this.moveTo(start);
      return { root: 'envelope', name: this.quotedText() };
    }
    if (end === start || after === DOT || after === OPEN_BRACKET) throw this.expected('attribute');
    this.moveTo(end);
    return { root: 'envelope', name: this.text.slice(start, end) };
  }

  private endOfWord(start: number): number {
    let end = start;
    let code = this.codeAt(end);
    while (isAsciiWordCode(code)) code = this.codeAt(++end);
    if (code <= 0x7f) return end;
    WORD.lastIndex = end;
    WORD.test(this.text);
    return WORD.lastIndex;
  }
}
