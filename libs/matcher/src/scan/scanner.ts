// Walks an event and the tree of fields together. Where a filter uses a path, the value's place is noted in `values`;
// everything else is checked and stepped over. Data that turns out not to be JSON gives no values at all.
import { isUtf8 } from 'node:buffer';
import { MAX_EVENT_NESTING } from '#libs/filter';
import type { Field, FieldTable } from './fields.js';
import { readFloat } from './number.js';
import { INVALID, seen, skipBare, skipSpace, skipString, skipValue } from './syntax.js';
import { text as sharedText } from './text.js';
import { NO_VALUE, Type, values as sharedValues } from './values.js';

const text = sharedText;
const values = sharedValues;

const [QUOTE, COMMA, DOT, COLON] = [0x22, 0x2c, 0x2e, 0x3a];
const [OPEN_BRACKET, CLOSE_BRACKET, OPEN_BRACE, CLOSE_BRACE] = [0x5b, 0x5d, 0x7b, 0x7d];

/** Numbers every object ever entered, so that a key can tell when it is met twice in one. */
let objectsEntered = 0;

export class Scanner {
  /** Whether to look for keys that dotted paths read differently. */
  watchesDots = false;
  /** The last event had a key such as `a.b`, where `a` leads to a field in use. */
  sawDottedKey = false;

  constructor(private readonly fields: FieldTable) {}

  /** Replaces the contents of the text buffer and of `values`, which are left to be linked. */
  scan(data: Uint8Array, start: number, end: number): void {
    const root = this.fields.data;
    text.clear();
    values.count = 0;
    this.sawDottedKey = false;
    if (root.uses === 0 && !root.children) return;

    text.load(data, start, end);
    seen.nonAscii = false;
    const { bytes } = text;
    const length = end - start;
    const hasByteOrderMark = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
    const at = this.value(root, skipSpace(hasByteOrderMark ? 3 : 0), 0, true);
    if (at >= 0 && skipSpace(at) === length && (!seen.nonAscii || isUtf8(bytes.subarray(0, length)))) return;
    values.count = 0;
    this.sawDottedKey = false;
  }

  /** `isWhole` is false of an element that has been reached by opening the field's array. */
  private value(field: Field, start: number, nesting: number, isWhole: boolean): number {
    const { bytes } = text;
    const first = bytes[start]!;
    if (first === OPEN_BRACE || first === OPEN_BRACKET) {
      if (nesting === MAX_EVENT_NESTING) return INVALID;
      if (first === OPEN_BRACKET) return this.array(field, start, nesting + 1, isWhole);
      const object = field.uses > 0 ? values.add(field.id, Type.object, 0, 0) : NO_VALUE;
      const end = field.children ? this.members(field, start, nesting + 1) : skipValue(start, nesting);
      if (object !== NO_VALUE) values.end[object] = values.count;
      return end;
    }

    seen.escape = false;
    const end = first === QUOTE ? skipString(start) : skipBare(start);
    if (end < 0 || field.uses === 0) return end;
    if (first === QUOTE) {
      if (seen.escape) values.add(field.id, Type.string, unescape(start, end), text.end);
      else values.add(field.id, Type.string, start + 1, end - 1);
    } else if (first <= 0x39) {
      const value = values.add(field.id, Type.number, start, end);
      values.float[value] = readFloat(bytes, start, end);
    } else values.add(field.id, first === 0x74 ? Type.true : first === 0x66 ? Type.false : Type.null, 0, 0);
    return end;
  }

  private array(field: Field, start: number, nesting: number, isWhole: boolean): number {
    const { bytes } = text;
    let at = skipSpace(start + 1);
    if (bytes[at] === CLOSE_BRACKET) return at + 1;
    for (let index = 0; ; index++) {
      // An element that a path picks by index is read twice: once for that path, and once for those that pass through.
      const picked = isWhole && field.indexChildren > 0 ? field.children!.get(index) : undefined;
      if (picked && this.value(picked, at, nesting, true) < 0) return INVALID;
      at = this.value(field, at, nesting, false);
      if (at < 0) return at;
      at = skipSpace(at);
      if (bytes[at] !== COMMA) return bytes[at] === CLOSE_BRACKET ? at + 1 : INVALID;
      at = skipSpace(at + 1);
    }
  }

  private members(field: Field, start: number, nesting: number): number {
    const { bytes } = text;
    const object = ++objectsEntered;
    let at = skipSpace(start + 1);
    if (bytes[at] === CLOSE_BRACE) return at + 1;
    for (;;) {
      if (bytes[at] !== QUOTE && bytes[(at = skipSpace(at))] !== QUOTE) return INVALID;
      seen.escape = false;
      const key = at;
      at = skipString(key);
      if (at < 0) return at;
      const mayLead = seen.escape || (field.keyInitials & (1 << bytes[key + 1]!)) !== 0;
      const child = mayLead ? this.childFor(field, key, at) : undefined;

      if (bytes[at] !== COLON && bytes[(at = skipSpace(at))] !== COLON) return INVALID;
      at++;
      if (child) at = this.member(child, object, skipSpace(at), nesting);
      else at = bytes[at] === QUOTE ? skipString(at) : skipValue(at, nesting);
      if (at < 0) return at;

      if (bytes[at] !== COMMA && bytes[(at = skipSpace(at))] !== COMMA) {
        return bytes[at] === CLOSE_BRACE ? at + 1 : INVALID;
      }
      at++;
    }
  }

  /** `start` and `end` enclose the key that was last stepped over, quotes and all. */
  private childFor(field: Field, start: number, end: number): Field | undefined {
    const keyStart = seen.escape ? unescape(start, end) : start + 1;
    const keyEnd = seen.escape ? text.end : end - 1;
    if (this.watchesDots) this.watchDots(field, keyStart, keyEnd);
    return this.fields.childAt(field, keyStart, keyEnd);
  }

  private member(field: Field, object: number, start: number, nesting: number): number {
    // If a key repeats, the last counts.
    if (field.lastObject === object) values.drop(field.firstValue, field.endValue);
    field.lastObject = object;
    field.firstValue = values.count;
    const end = this.value(field, start, nesting, true);
    field.endValue = values.count;
    return end;
  }

  private watchDots(field: Field, keyStart: number, keyEnd: number): void {
    const { bytes } = text;
    let at = keyStart;
    while (at < keyEnd && bytes[at] !== DOT) at++;
    if (at < keyEnd && this.fields.childAt(field, keyStart, at)) this.sawDottedKey = true;
  }
}

/** Appends what a valid JSON string stands for to the text buffer, and returns where it begins. */
function unescape(start: number, end: number): number {
  return text.append(JSON.parse(text.bytes.toString('utf8', start, end)) as string);
}
