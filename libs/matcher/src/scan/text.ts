// The one buffer in which all text is read. An event is copied to its start and followed by a zero byte, which no JSON
// holds, so no loop has to watch for the end and any may read a few words ahead. Texts that have to be made (strings
// with their escapes undone, a filter's literals) are appended after it.
//
// Texts are UTF-8, with a lone surrogate written as if it were a code point, so bytes compare as code points do.
import * as pairs from '../storage/pairs.js';

const { HASH_SEED, mixWord } = pairs;

const READ_AHEAD_BYTES = 16;
/**
 * Only the pages that get used take memory. While the buffer has never been replaced, V8 compiles its address into any
 * file that holds `text` in a constant of its own, and scanning is then a quarter faster.
 */
const FIRST_BYTES = 4 * 2 ** 20;

class TextBuffer {
  bytes = Buffer.alloc(FIRST_BYTES);
  view = new DataView(this.bytes.buffer);
  /** Where the next text will be appended. */
  end = 0;

  clear(): void {
    this.end = 0;
  }

  /** Replaces the contents with `data[start..end)`. */
  load(data: Uint8Array, start: number, end: number): void {
    const length = end - start;
    this.end = 0;
    this.reserve(length + 1);
    this.bytes.set(length === data.length ? data : new Uint8Array(data.buffer, data.byteOffset + start, length));
    this.bytes[length] = 0;
    this.end = length + 1;
  }

  /** Returns where the text begins. It ends at `end`. */
  append(string: string): number {
    this.reserve(string.length * 3);
    const { bytes, end: start } = this;
    let at = start;
    for (let index = 0; index < string.length; index++) {
      const unit = string.charCodeAt(index);
      if (unit < 0x80) {
        bytes[at++] = unit;
        continue;
      }
      const point = string.codePointAt(index)!;
      const trailing = point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
      bytes[at++] = (0xff80 >> trailing) | (point >> (6 * trailing));
      for (let shift = 6 * trailing - 6; shift >= 0; shift -= 6) bytes[at++] = 0x80 | ((point >> shift) & 0x3f);
      if (trailing === 3) index++;
    }
    this.end = at;
    return start;
  }

  appendFloat(value: number): number {
    this.reserve(8);
    this.view.setFloat64(this.end, value, true);
    return (this.end += 8) - 8;
  }

  /** Appends the first `length` bytes of some words. */
  appendWords(words: Int32Array, from: number, length: number): number {
    this.reserve(length);
    for (let done = 0; done < length; done += 4) this.view.setInt32(this.end + done, words[from + done / 4]!, true);
    return (this.end += length) - length;
  }

  string(start: number, end: number): string {
    const { bytes } = this;
    const decoded = bytes.toString('utf8', start, end);
    if (!decoded.includes('\ufffd')) return decoded;
    // Node has replaced any lone surrogates.
    let string = '';
    let from = start;
    for (let at = start; at < end; at++) {
      if (bytes[at] !== 0xed) continue;
      const unit = 0xd000 | ((bytes[at + 1]! & 0x3f) << 6) | (bytes[at + 2]! & 0x3f);
      string += bytes.toString('utf8', from, at) + String.fromCharCode(unit);
      from = at + 3;
    }
    return string + bytes.toString('utf8', from, end);
  }

  hash(seed: number, start: number, end: number): number {
    const { view } = this;
    let hash = Math.imul(HASH_SEED ^ seed ^ ((end - start) << 24), 0x9e3779b1);
    let at = start;
    for (; at + 4 < end; at += 4) hash = mixWord(hash, view.getInt32(at, true));
    return mixWord(hash, lastWord(view, at, end));
  }

  /** Stores a text in `wordsFor(end - start)` words. */
  copyTo(start: number, end: number, words: Int32Array, from: number): void {
    let at = start;
    let index = from;
    for (; at + 4 < end; at += 4) words[index++] = this.view.getInt32(at, true);
    words[index] = lastWord(this.view, at, end);
  }

  /** Whether `copyTo` would store these words. The caller has compared the lengths. */
  equals(start: number, end: number, words: Int32Array, from: number): boolean {
    const { view } = this;
    let at = start;
    let index = from;
    for (; at + 4 < end; at += 4) if (words[index++] !== view.getInt32(at, true)) return false;
    return words[index] === lastWord(view, at, end);
  }

  private reserve(length: number): void {
    const needed = this.end + length + READ_AHEAD_BYTES;
    if (needed <= this.bytes.length) return;
    const larger = Buffer.alloc(needed * 2);
    this.bytes.copy(larger, 0, 0, this.end);
    this.bytes = larger;
    this.view = new DataView(larger.buffer);
  }
}

/** The last four bytes or fewer of a text, padded with zeros. */
function lastWord(view: DataView, at: number, end: number): number {
  return at === end ? 0 : view.getInt32(at, true) & (-1 >>> (32 - 8 * (end - at)));
}

export function wordsFor(byteLength: number): number {
  return Math.max(1, (byteLength + 3) >> 2);
}

/** Shared by every index, since no two ever work at once. */
export const text = new TextBuffer();
