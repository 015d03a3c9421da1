import type { JsonNumber } from '../form.js';

/** The value of `text`, which must be a number as JSON writes it. Equal values are `===`, and `<` orders them exactly. */
export function parseJsonNumber(text: string): JsonNumber {
  const float = Number(text);
  // Adding zero turns -0 into 0.
  if (Math.abs(float) < 2 ** 53 || !Number.isFinite(float)) return float + 0;

  const [mantissa = '', exponent = '0'] = text.split(/e/i);
  const [whole = '', fraction = ''] = mantissa.split('.');
  const digits = whole + fraction;
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  const zeros = Number(exponent) + whole.length - end;
  // The float is finite, so an integer here has at most 309 digits that count.
  return zeros < 0 ? BigInt(float) : BigInt(digits.slice(0, end)) * 10n ** BigInt(zeros);
}

const [PLUS, MINUS, POINT, ZERO, UPPER_E, LOWER_E] = [0x2b, 0x2d, 0x2e, 0x30, 0x45, 0x65];

/** A float holds every integer of this many digits, and every power of ten up to it. */
const EXACT_DIGITS = 15;

/**
 * The value of the JSON number from `start` to `end` if it is short and has no exponent. Dividing one exact float by
 * another rounds as `Number` does, at a fraction of the cost.
 */
export function shortDecimal(text: string, start: number, end: number): number | undefined {
  if (end - start > EXACT_DIGITS) return undefined;
  const isNegative = text.charCodeAt(start) === MINUS;
  let digits = 0;
  let scale = 0;
  for (let at = isNegative ? start + 1 : start; at < end; at++) {
    const code = text.charCodeAt(at);
    if (code === POINT) scale = 1;
    else if (code >= UPPER_E) return undefined;
    else {
      digits = digits * 10 + (code - ZERO);
      scale *= 10;
    }
  }
  const size = scale === 0 ? digits : digits / scale;
  return isNegative ? 0 - size : size;
}

export function isDigit(code: number): boolean {
  return code >= ZERO && code <= ZERO + 9;
}

/** The character code at `at`, or -1 past the end. V8 slows a function down for good once it reads out of bounds. */
export function codeAt(text: string, at: number): number {
  return at < text.length ? text.charCodeAt(at) : -1;
}

/** Where the longest JSON number that begins at `start` ends, or `start` if none begins there. */
export function endOfJsonNumber(text: string, start: number): number {
  const first = codeAt(text, start) === MINUS ? start + 1 : start;
  let end = codeAt(text, first) === ZERO ? first + 1 : endOfDigits(text, first);
  if (end === first) return start;
  if (codeAt(text, end) === POINT && isDigit(codeAt(text, end + 1))) end = endOfDigits(text, end + 1);
  const marker = codeAt(text, end);
  if (marker !== LOWER_E && marker !== UPPER_E) return end;
  const sign = codeAt(text, end + 1);
  const exponent = sign === PLUS || sign === MINUS ? end + 2 : end + 1;
  return isDigit(codeAt(text, exponent)) ? endOfDigits(text, exponent) : end;
}

export function endOfDigits(text: string, start: number): number {
  let end = start;
  while (isDigit(codeAt(text, end))) end++;
  return end;
}
