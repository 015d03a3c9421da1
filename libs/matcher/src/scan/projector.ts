// Cuts an event's data down to the paths that filters use, so that it can be scanned once and judged in many places.
// What is left is still JSON: objects lose the members that no path leads through, and all else stays as it was.
import { isUtf8 } from 'node:buffer';
import { MAX_EVENT_NESTING } from '#libs/filter';
import { type Field, FieldTable } from './fields.js';
import { INVALID, seen, skipSpace, skipString, skipValue } from './syntax.js';
import { text } from './text.js';

const [QUOTE, COMMA, DOT, COLON] = [0x22, 0x2c, 0x2e, 0x3a];
const [OPEN_BRACKET, CLOSE_BRACKET, OPEN_BRACE, CLOSE_BRACE] = [0x5b, 0x5d, 0x7b, 0x7d];
const NOT_JSON = new Uint8Array(0);

/** Names each field under `parent` by its keys, as a JSON array. Indexes are left out, since arrays are kept whole. */
export function pathsUnder(parent: Field, keys: readonly string[] = [], paths: Set<string> = new Set()): Set<string> {
  for (const field of parent.children?.values() ?? []) {
    const path = typeof field.step === 'string' ? [...keys, field.step] : keys;
    if (path !== keys) paths.add(JSON.stringify(path));
    pathsUnder(field, path, paths);
  }
  return paths;
}

/** Shared, since no two projectors ever work at once. */
let output = new Uint8Array(0);

export class Projector {
  private readonly fields = new FieldTable();
  private length = 0;

  /** Takes paths as `FilterIndex.paths` gives them. */
  constructor(paths: Iterable<string>) {
    for (const path of paths) this.fields.resolve({ root: 'data', steps: JSON.parse(path) as string[] }, undefined);
  }

  /** Data that any filter on those paths judges just as it does `data[start..end)`. It lasts until the next call. */
  project(data: Uint8Array, start: number, end: number): Uint8Array {
    const length = end - start;
    if (output.length < length) output = new Uint8Array(2 * length);
    text.load(data, start, end);
    seen.nonAscii = false;
    const { bytes } = text;
    const hasByteOrderMark = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
    this.length = 0;
    const at = this.value(this.fields.data, skipSpace(hasByteOrderMark ? 3 : 0), 0);
    const isJson = at >= 0 && skipSpace(at) === length && (!seen.nonAscii || isUtf8(bytes.subarray(0, length)));
    return isJson ? output.subarray(0, this.length) : NOT_JSON;
  }

  /** Like the functions of `syntax`, this returns the place after the value, or a negative one. */
  private value(field: Field, start: number, nesting: number): number {
    const first = text.bytes[start];
    const isOpened = first === OPEN_BRACE || (first === OPEN_BRACKET && field.children !== undefined);
    // At the deepest level allowed, stepping over it is what refuses it.
    if (!isOpened || nesting === MAX_EVENT_NESTING) return this.keep(start, skipValue(start, nesting));
    output[this.length++] = first;
    const closer = first === OPEN_BRACE ? CLOSE_BRACE : CLOSE_BRACKET;
    let at = skipSpace(start + 1);
    for (const isEmpty = text.bytes[at] === closer; !isEmpty;) {
      const before = this.length;
      at = first === OPEN_BRACE ? this.member(field, at, nesting + 1) : this.value(field, at, nesting + 1);
      if (at < 0) return at;
      at = skipSpace(at);
      if (text.bytes[at] === closer) break;
      if (text.bytes[at] !== COMMA) return INVALID;
      if (this.length > before) output[this.length++] = COMMA;
      at = skipSpace(at + 1);
    }
    if (output[this.length - 1] === COMMA) this.length--;
    output[this.length++] = closer;
    return at + 1;
  }

  private member(parent: Field, start: number, nesting: number): number {
    if (text.bytes[start] !== QUOTE) return INVALID;
    seen.escape = false;
    const keyEnd = skipString(start);
    if (keyEnd < 0) return keyEnd;
    const colon = skipSpace(keyEnd);
    if (text.bytes[colon] !== COLON) return INVALID;
    const value = skipSpace(colon + 1);
    if (!parent.children) return skipValue(value, nesting);

    const from = seen.escape
      ? text.append(JSON.parse(text.bytes.toString('utf8', start, keyEnd)) as string)
      : start + 1;
    const to = seen.escape ? text.end : keyEnd - 1;
    // A pattern reads the key "a.b" as "b" under "a".
    let dot = from;
    while (dot < to && text.bytes[dot] !== DOT) dot++;
    if (dot < to && this.fields.childAt(parent, from, dot)) return this.keep(start, skipValue(value, nesting));
    const field = this.fields.childAt(parent, from, to);
    return field ? this.value(field, this.keep(start, value), nesting) : skipValue(value, nesting);
  }

  private keep(start: number, end: number): number {
    const { bytes } = text;
    let { length } = this;
    for (let at = start; at < end; at++) output[length++] = bytes[at]!;
    this.length = length;
    return end;
  }
}
