// Places strings on a line without ever reversing two, so that a range of strings can be indexed as a range of floats.
// A float has room for few bytes. So a stem that all the bounds share is left out, and the rest is arithmetic-coded
// with more room for digits, which is where dates, versions and ids differ.
import { text } from '../scan/text.js';

const LINE = 2 ** 52;
const DIGIT_SHARE = 48;
const OTHER_SHARE = 2;
const WHOLE = 10 * DIGIT_SHARE + 246 * OTHER_SHARE;

/** The place of the string that is in the text buffer from `start` to `end`. */
export function placeInOrder(stem: Uint8Array, start: number, end: number): number {
  const { bytes } = text;
  const shared = sharedLength(stem, start, end);
  let at = start + shared;
  if (shared < stem.length) return at === end || bytes[at]! < stem[shared]! ? -1 : LINE;

  let place = 0;
  for (let unit = Math.floor(LINE / WHOLE); at < end && unit > 0; at++) {
    const byte = bytes[at]!;
    const digitsBelow = Math.min(Math.max(byte - 0x30, 0), 10);
    place += unit * (byte * OTHER_SHARE + digitsBelow * (DIGIT_SHARE - OTHER_SHARE));
    unit = Math.floor((unit * (byte >= 0x30 && byte <= 0x39 ? DIGIT_SHARE : OTHER_SHARE)) / WHOLE);
  }
  return place;
}

/** How many bytes the stem and a string in the text buffer have in common at their start. */
export function sharedLength(stem: Uint8Array, start: number, end: number): number {
  let length = 0;
  while (length < stem.length && start + length < end && stem[length] === text.bytes[start + length]) length++;
  return length;
}
