import type { DecimalMark } from './record.js';

/** What a cell comes to as a JSON number, under each decimal mark that makes it one. */
export type NumberReadings = Readonly<Record<DecimalMark, string | undefined>>;

// A leading zero or plus sign marks a code or a phone number, so neither form allows one.
const FORMS: Record<DecimalMark, RegExp> = {
  '.': /^([-−]?)(0|[1-9]\d*|[1-9]\d{0,2}([,'’ \u00a0\u202f])\d{3}(?:\3\d{3})*)?(?:\.(\d+))?([eE][+-]?\d+)?$/,
  ',': /^([-−]?)(0|[1-9]\d*|[1-9]\d{0,2}([.'’ \u00a0\u202f])\d{3}(?:\3\d{3})*)?(?:,(\d+))?([eE][+-]?\d+)?$/,
};
const IP_ADDRESS = /^(?:(?:25[0-5]|2[0-4]\d|[01]\d\d|\d\d?)(?:\.|$)){4}$/;

const FULL_WIDTH = /^[０-９．，－]+$/;
const AMOUNT = /^(?:[-−]?\p{Sc} ?[-−]?\d[\d.,\s]*|[-−]?\d[\d.,]*(?:\s?[\p{Sc}%]|\s[\p{L}°/]{1,3}|-)|\(\d[\d.,]*\))$/u;

export function readNumber(written: string): NumberReadings | undefined {
  const cell = FULL_WIDTH.test(written) ? written.normalize('NFKC') : written;
  if (!/^[-−.,\d]/.test(cell)) return undefined;
  const readings = { '.': readWith('.', cell), ',': readWith(',', cell) };
  return (readings['.'] ?? readings[',']) === undefined ? undefined : readings;
}

export function looksLikeNumber(cell: string): boolean {
  return readNumber(cell) !== undefined;
}

/** A number with a unit or an accountant's sign, such as $12, 5 kg or (3), which people may expect to compare. */
export function looksLikeAmount(cell: string): boolean {
  return AMOUNT.test(cell);
}

/** The decimal mark that a number proves, as 12,5 and 1,234.5 do and 12 and 1,234 do not. */
export function provenMark(readings: NumberReadings): DecimalMark | undefined {
  if (readings['.'] === undefined) return ',';
  return readings[','] === undefined ? '.' : undefined;
}

function readWith(mark: DecimalMark, cell: string): string | undefined {
  const [, sign, whole, separator, fraction, exponent] = FORMS[mark].exec(cell) ?? [];
  if (whole === undefined && fraction === undefined) return undefined;
  // "555 123 456" is more likely a phone number.
  if (separator === ' ' && fraction === undefined) return undefined;
  if (separator === '.' && IP_ADDRESS.test(cell)) return undefined;
  const digits = separator ? whole!.replaceAll(separator, '') : (whole ?? '0');
  const json = `${sign ? '-' : ''}${digits}${fraction ? `.${fraction}` : ''}${exponent ?? ''}`;
  // A hash such as 12e45678 has a number's form, but no number's size.
  return exponent && !Number.isFinite(Number(json)) ? undefined : json;
}
