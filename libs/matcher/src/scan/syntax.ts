// Steps over JSON in the text buffer, checking all of it and building nothing. Each function takes the place where
// something begins and returns the place just after it, or INVALID.
//
// Most of an event's bytes are inside strings, which are read four bytes at a time: two subtractions set the top bit of
// the first byte that is a quote, a backslash, a control character or not ASCII.
import { MAX_EVENT_NESTING } from '#libs/filter';
import { text as sharedText } from './text.js';

// V8 treats a file's own constants as known, but reads an imported or exported one each time.
const text = sharedText;
const DEEPEST = MAX_EVENT_NESTING;

export const INVALID = -1;

/** What the strings stepped over have held. The caller resets these. */
export const seen = { escape: false, nonAscii: false };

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

export function skipSpace(start: number): number {
  for (let at = start; ; at++) {
    const byte = text.bytes[at]!;
    if (byte > SPACE || (byte !== SPACE && byte !== 0x0a && byte !== 0x0d && byte !== 0x09)) return at;
  }
}

/** Has the top bit set of the word's first byte that is more than plain ASCII inside a string, and of none before. */
const stopsIn = (word: number): number =>
  // Flipping bit 1 puts the quote just above the control characters, so one subtraction finds both.
  (((word ^ 0x02020202) - 0x21212121) | ((word ^ 0x5c5c5c5c) - 0x01010101)) & 0x80808080;

const firstStop = (stops: number): number => (31 - Math.clz32(stops & -stops)) >> 3;

const skipPlain = (start: number): number => {
  for (let at = start; ; at = (at + 8) | 0) {
    let stops = stopsIn(text.view.getInt32(at, true));
    if (stops !== 0) return (at + firstStop(stops)) | 0;
    stops = stopsIn(text.view.getInt32((at + 4) | 0, true));
    if (stops !== 0) return (at + 4 + firstStop(stops)) | 0;
  }
};

/** `start` is at the opening quote. */
export function skipString(start: number): number {
  const at = skipPlain(start + 1);
  return text.bytes[at] === QUOTE ? at + 1 : skipRestOfString(at);
}

function skipRestOfString(start: number): number {
  for (let at = start; ; at = skipPlain(at)) {
    const byte = text.bytes[at]!;
    if (byte === QUOTE) return at + 1;
    if (byte >= 0x80) {
      seen.nonAscii = true;
      while (text.bytes[at]! >= 0x80) at++;
      continue;
    }
    if (byte !== BACKSLASH) return INVALID;
    seen.escape = true;
    if (IS_SHORT_ESCAPE[text.bytes[at + 1]!]) at += 2;
    else if (text.bytes[at + 1] === 0x75 && isHexPair(at + 2) && isHexPair(at + 4)) at += 6;
    else return INVALID;
  }
}

function isHexPair(at: number): boolean {
  return IS_HEX[text.bytes[at]!] === 1 && IS_HEX[text.bytes[at + 1]!] === 1;
}

/** At least one digit. */
function skipDigits(start: number): number {
  let at = start;
  while ((text.bytes[at]! - 0x30) >>> 0 < 10) at++;
  return at === start ? INVALID : at;
}

function skipNumber(start: number): number {
  let at = text.bytes[start] === 0x2d ? start + 1 : start;
  at = text.bytes[at] === 0x30 ? at + 1 : skipDigits(at);
  if (at < 0) return at;
  if (text.bytes[at] === 0x2e) at = skipDigits(at + 1);
  if (at < 0 || (text.bytes[at]! | 0x20) !== 0x65) return at;
  return skipDigits(text.bytes[at + 1] === 0x2b || text.bytes[at + 1] === 0x2d ? at + 2 : at + 1);
}

/** A number, `true`, `false` or `null`. */
export function skipBare(start: number): number {
  const first = text.bytes[start]!;
  if (first <= 0x39) return skipNumber(start);
  if (first === 0x66) return text.view.getInt32(start + 1, true) === ALSE ? start + 5 : INVALID;
  const word = text.view.getInt32(start, true);
  return word === TRUE || word === NULL ? start + 4 : INVALID;
}

/** Any value, which `nesting` objects and arrays enclose. */
export function skipValue(start: number, nesting: number): number {
  let at = start;
  let depth = nesting;
  let closer = 0;
  for (;;) {
    let byte = text.bytes[at]!;
    if (byte <= SPACE) byte = text.bytes[(at = skipSpace(at))]!;
    if (closer === CLOSE_BRACE) {
      if (byte !== QUOTE) return INVALID;
      at = skipString(at);
      if (at < 0) return at;
      if (text.bytes[at] !== COLON && text.bytes[(at = skipSpace(at))] !== COLON) return INVALID;
      byte = text.bytes[++at]!;
      if (byte <= SPACE) byte = text.bytes[(at = skipSpace(at))]!;
    }

    if (byte === QUOTE) at = skipString(at);
    else if (byte === OPEN_BRACE || byte === OPEN_BRACKET) {
      if (depth === DEEPEST) return INVALID;
      at = skipSpace(at + 1);
      if (text.bytes[at] !== byte + TO_CLOSER) {
        closers[depth++] = closer;
        closer = byte + TO_CLOSER;
        continue;
      }
      at++;
    } else at = skipBare(at);
    if (at < 0) return at;

    for (;;) {
      if (depth === nesting) return at;
      byte = text.bytes[at]!;
      if (byte <= SPACE) byte = text.bytes[(at = skipSpace(at))]!;
      at++;
      if (byte === COMMA) break;
      if (byte !== closer) return INVALID;
      closer = closers[--depth]!;
    }
  }
}
