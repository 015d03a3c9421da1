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

export function isDigit(code: number): boolean {
  return code >= 0x30 && code <= 0x39;
}

/** Where the longest JSON number that begins at `start` ends, or `start` if none begins there. */
export function endOfJsonNumber(text: string, start: number): number {
  const first = text[start] === '-' ? start + 1 : start;
  let end = text[first] === '0' ? first + 1 : endOfDigits(text, first);
  if (end === first) return start;
  if (text[end] === '.' && isDigit(text.charCodeAt(end + 1))) end = endOfDigits(text, end + 1);
  if (text[end] === 'e' || text[end] === 'E') {
    const exponent = text[end + 1] === '+' || text[end + 1] === '-' ? end + 2 : end + 1;
    if (isDigit(text.charCodeAt(exponent))) end = endOfDigits(text, exponent);
  }
  return end;
}

function endOfDigits(text: string, start: number): number {
  let end = start;
  while (end < text.length && isDigit(text.charCodeAt(end))) end++;
  return end;
}
