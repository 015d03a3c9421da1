import { MAX_EVENT_NESTING } from '../limits.js';

const [OPEN_BRACE, CLOSE_BRACE, OPEN_BRACKET, CLOSE_BRACKET, QUOTE, BACKSLASH] = Buffer.from('{}[]"\\');
const OPENERS = [OPEN_BRACE!, OPEN_BRACKET!];
const BETWEEN_STRINGS = new Set(Buffer.from(' \t\r\n,:0123456789+-.eEtruefalsenull'));
const MAY_STAND_BETWEEN_STRINGS = Uint8Array.from({ length: 256 }, (_, byte) => Number(BETWEEN_STRINGS.has(byte)));

/** Whether `data` begins as JSON does and goes on to nest past the limit. Ordinary events are cleared without a scan. */
export function nestsTooDeep(data: Uint8Array): boolean {
  // Each level takes a byte to open and a byte to close.
  if (data.length < 2 * (MAX_EVENT_NESTING + 1) || !hasEnoughOpeners(data)) return false;

  const hasByteOrderMark = data[0] === 0xef && data[1] === 0xbb && data[2] === 0xbf;
  let nesting = 0;
  for (let at = hasByteOrderMark ? 3 : 0; at < data.length; at++) {
    const byte = data[at]!;
    if (byte === OPEN_BRACE || byte === OPEN_BRACKET) {
      if (++nesting > MAX_EVENT_NESTING) return true;
    } else if (byte === CLOSE_BRACE || byte === CLOSE_BRACKET) {
      if (--nesting <= 0) return false;
    } else if (nesting === 0 && byte > 0x20) return false;
    else if (byte === QUOTE) {
      for (at++; at < data.length && data[at] !== QUOTE; at++) if (data[at] === BACKSLASH) at++;
    } else if (!MAY_STAND_BETWEEN_STRINGS[byte]) return false;
  }
  return false;
}

function hasEnoughOpeners(data: Uint8Array): boolean {
  // Buffer's indexOf is memchr, many times as fast as Uint8Array's.
  const bytes = Buffer.isBuffer(data) ? data : Buffer.from(data.buffer, data.byteOffset, data.length);
  let count = 0;
  for (const opener of OPENERS) {
    for (let at = bytes.indexOf(opener); at >= 0; at = bytes.indexOf(opener, at + 1)) {
      // A brace that opens a level is followed by a key or white space, unlike those in URL templates and code.
      if (opener === OPEN_BRACE && bytes[at + 1]! > QUOTE! && bytes[at + 1] !== CLOSE_BRACE) continue;
      if (++count > MAX_EVENT_NESTING) return true;
    }
  }
  return false;
}
