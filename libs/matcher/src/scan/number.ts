const POWERS_OF_TEN = Float64Array.from({ length: 16 }, (_, power) => Number(`1e${power}`));
const MOST_EXACT_DIGITS = 15;

/**
 * The float nearest to a valid JSON number, with 0 for -0. Up to 15 digits make an exact integer, and dividing that by
 * an exact power of ten rounds once, and so correctly (Clinger's fast path). `Number` reads the rest.
 */
export function readFloat(bytes: Buffer, start: number, end: number): number {
  const isNegative = bytes[start] === 0x2d;
  const first = isNegative ? start + 1 : start;
  let integer = 0;
  let decimals = 0;
  let at = first;
  for (; at < end; at++) {
    const digit = bytes[at]! - 0x30;
    if (digit > 9) break;
    if (digit >= 0) integer = integer * 10 + digit;
    else decimals = end - at - 1;
  }
  const digits = end - first - Math.sign(decimals);
  if (at < end || digits > MOST_EXACT_DIGITS) return Number(bytes.toString('latin1', start, end)) + 0;
  const size = integer / POWERS_OF_TEN[decimals]!;
  return isNegative ? 0 - size : size;
}
