// Steps over JSON in the text buffer, checking all of it and building nothing. Each function takes the place where
// something begins and returns the place just after it, or INVALID.
//
// Most of an event's bytes are inside strings, which are read four bytes at a time: two subtractions set the top bit of
// the first byte that is a quote, a backslash, a control character or not ASCII.
import { MAX_EVENT_NESTING } from '#libs/filter';

export const INVALID = -1;

/** What the strings stepped over have held. The caller resets these. */
export const seen = { escape: false, nonAscii: false };

// Exported bindings are slow to read in a hot loop, so each file that reads JSON names its own characters.
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const OPEN_BRACE = 0x7b;
const OPEN_BRACKET = 0x5b;
/** In ASCII, each closer is two after its opener. */
const TO_CLOSER = 2;
const CLOSE_BRACE = 0x7d;
const COMMA = 0x2c;
const COLON = 0x3a;
const SPACE = 0x20;
const [TRUE, ALSE, NULL] = ['true', 'alse', 'null'].map((word) => Buffer.from(word).readInt32LE());

const tableOf = (characters: string): Uint8Array =>
  Uint8Array.from({ length: 256 }, (_, byte) => Number(characters.includes(String.fromCharCode(byte))));
const IS_SHORT_ESCAPE = tableOf('"\\/bfnrt');
const IS_HEX = tableOf('0123456789abcdefABCDEF');

const closers = new Uint8Array(MAX_EVENT_NESTING + 1);

export function skipSpace(bytes: Uint8Array, start: number): number {
  for (let at = start; ; at++) {
    const byte = bytes[at]!;
    if (byte > SPACE || (byte !== SPACE && byte !== 0x0a && byte !== 0x0d && byte !== 0x09)) return at;
  }
}

/** The first byte from `start` on that is more than plain ASCII inside a string. */
function skipPlain(view: DataView, start: number): number {
  for (let at = start; ; at = (at + 4) | 0) {
    const word = view.getInt32(at, true);
    // Flipping bit 1 puts the quote just above the control characters, so one subtraction finds both.
    const stops = (((word ^ 0x02020202) - 0x21212121) | ((word ^ 0x5c5c5c5c) - 0x01010101)) & 0x80808080;
    if (stops !== 0) return (at + ((31 - Math.clz32(stops & -stops)) >> 3)) | 0;
  }
}

/** `start` is at the opening quote. */
export function skipString(bytes: Uint8Array, view: DataView, start: number): number {
  const at = skipPlain(view, start + 1);
  return bytes[at] === QUOTE ? at + 1 : skipRestOfString(bytes, view, at);
}

function skipRestOfString(bytes: Uint8Array, view: DataView, start: number): number {
  for (let at = start; ; at = skipPlain(view, at)) {
    const byte = bytes[at]!;
    if (byte === QUOTE) return at + 1;
    if (byte >= 0x80) {
      seen.nonAscii = true;
      while (bytes[at]! >= 0x80) at++;
      continue;
    }
    if (byte !== BACKSLASH) return INVALID;
    seen.escape = true;
    if (IS_SHORT_ESCAPE[bytes[at + 1]!]) at += 2;
    else if (bytes[at + 1] === 0x75 && isHexPair(bytes, at + 2) && isHexPair(bytes, at + 4)) at += 6;
    else return INVALID;
  }
}

function isHexPair(bytes: Uint8Array, at: number): boolean {
  return IS_HEX[bytes[at]!] === 1 && IS_HEX[bytes[at + 1]!] === 1;
}

/** At least one digit. */
function skipDigits(bytes: Uint8Array, start: number): number {
  let at = start;
  while ((bytes[at]! - 0x30) >>> 0 < 10) at++;
  return at === start ? INVALID : at;
}

function skipNumber(bytes: Uint8Array, start: number): number {
  let at = bytes[start] === 0x2d ? start + 1 : start;
  at = bytes[at] === 0x30 ? at + 1 : skipDigits(bytes, at);
  if (at < 0) return at;
  if (bytes[at] === 0x2e) at = skipDigits(bytes, at + 1);
  if (at < 0 || (bytes[at]! | 0x20) !== 0x65) return at;
  return skipDigits(bytes, bytes[at + 1] === 0x2b || bytes[at + 1] === 0x2d ? at + 2 : at + 1);
}

/** A number, `true`, `false` or `null`. */
export function skipBare(bytes: Uint8Array, view: DataView, start: number): number {
  const first = bytes[start]!;
  if (first <= 0x39) return skipNumber(bytes, start);
  if (first === 0x66) return view.getInt32(start + 1, true) === ALSE ? start + 5 : INVALID;
  const word = view.getInt32(start, true);
  return word === TRUE || word === NULL ? start + 4 : INVALID;
}

/** Any value, which `nesting` objects and arrays enclose. */
export function skipValue(bytes: Uint8Array, view: DataView, start: number, nesting: number): number {
  let at = start;
  let depth = nesting;
  let closer = 0;
  for (;;) {
    let byte = bytes[at]!;
    if (byte <= SPACE) byte = bytes[(at = skipSpace(bytes, at))]!;
    if (closer === CLOSE_BRACE) {
      if (byte !== QUOTE) return INVALID;
      at = skipString(bytes, view, at);
      if (at < 0) return at;
      if (bytes[at] !== COLON && bytes[(at = skipSpace(bytes, at))] !== COLON) return INVALID;
      byte = bytes[++at]!;
      if (byte <= SPACE) byte = bytes[(at = skipSpace(bytes, at))]!;
    }

    if (byte === QUOTE) at = skipString(bytes, view, at);
    else if (byte === OPEN_BRACE || byte === OPEN_BRACKET) {
      if (depth === MAX_EVENT_NESTING) return INVALID;
      at = skipSpace(bytes, at + 1);
      if (bytes[at] !== byte + TO_CLOSER) {
        closers[depth++] = closer;
        closer = byte + TO_CLOSER;
        continue;
      }
      at++;
    } else at = skipBare(bytes, view, at);
    if (at < 0) return at;

    for (;;) {
      if (depth === nesting) return at;
      byte = bytes[at]!;
      if (byte <= SPACE) byte = bytes[(at = skipSpace(bytes, at))]!;
      at++;
      if (byte === COMMA) break;
      if (byte !== closer) return INVALID;
      closer = closers[--depth]!;
    }
  }
}
