// Puts a vocabulary's probes to the event in `values`, and fills in `answers`. Only the probes of fields that are
// present are asked, so the cost follows the event and not the filters.
import { foldCase, parseInstant, parseIp } from '#libs/filter';
import { text as sharedText } from '../scan/text.js';
import { isBig, NO_VALUE, Type, values as sharedValues } from '../scan/values.js';
import { NONE, placeOf } from '../storage/arena.js';
import { keep, LINE_WORDS } from '../storage/prefetch.js';
import { answers as sharedAnswers, type Point } from './answers.js';
import { NO_TERM } from './dictionary.js';
import { Lookups } from './lookups.js';
import { placeInOrder } from './order.js';
import * as probe from './probe.js';
import * as sheets from './sheets.js';
import { BIG_INTEGER, tagOf, type Vocabulary } from './vocabulary.js';

const text = sharedText;
const values = sharedValues;
const answers = sharedAnswers;
const { Ask, Variant } = probe;
const { Line, mayHold } = sheets;

/** For `present`, `notNull` and `scalar`. */
const IGNORED_TYPE = [0, Type.null, Type.object];
const MANY_FIELDS = 8;

const lookups = new Lookups();

export class Questioner {
  constructor(private readonly vocabulary: Vocabulary) {}

  askAll(): void {
    const { vocabulary } = this;
    const { items, length } = values.presentFields;
    answers.clear(vocabulary.probes.length);
    if (length >= MANY_FIELDS) this.prefetchSheets();
    for (let index = 0; index < length; index++) {
      const sheet = vocabulary.sheets.of(items[index]!);
      if (sheet !== NONE) this.askOfField(items[index]!, vocabulary.sheets.arena.words(sheet), placeOf(sheet));
    }
    if (lookups.count > 0) this.lookUp();
  }

  private prefetchSheets(): void {
    const { items, length } = values.presentFields;
    let read = 0;
    for (let index = 0; index < length; index++) {
      const sheet = this.vocabulary.sheets.of(items[index]!);
      const words = this.vocabulary.sheets.arena.words(sheet);
      const end = Math.min(placeOf(sheet) + 4 * LINE_WORDS, words.length);
      for (let at = placeOf(sheet); at < end; at += LINE_WORDS) read ^= words[at]!;
    }
    keep(read);
  }

  private askOfField(field: number, words: Int32Array, sheet: number): void {
    const end = sheet + 1 + words[sheet]! * Line.words;
    let hasTerms = false;
    for (let line = sheet + 1; line < end; line += Line.words) {
      const ask = words[line + Line.ask]!;
      if (ask >= Ask.value && ask < Ask.number) hasTerms = true;
      else if (ask < Ask.value ? values.typesOf[field] !== IGNORED_TYPE[ask] : this.askAxis(field, words, line)) {
        answers.noteTerm(words[line + Line.marker]!, field);
      }
    }
    if (!hasTerms) return;
    for (let value = values.firstOf[field]!; value !== NO_VALUE; value = values.next[value]!) {
      answers.termOfValue[value] = NO_TERM;
      if (values.type[value] === Type.string) this.askOfString(value, words, sheet + 1, end);
      else this.askOfOther(value, words, sheet + 1, end);
    }
  }

  private askOfString(value: number, words: Int32Array, firstLine: number, endOfLines: number): void {
    let foldedStart = -1;
    let foldedEnd = -1;
    for (let line = firstLine; line < endOfLines; line += Line.words) {
      const ask = words[line + Line.ask]!;
      if (ask < Ask.value || ask >= Ask.number) continue;
      const isFolded = words[line + Line.variant] === Variant.folded;
      if (isFolded && foldedStart < 0) {
        foldedStart = text.append(foldCase(values.string(value)));
        foldedEnd = text.end;
      }
      const start = isFolded ? foldedStart : values.start[value]!;
      const end = isFolded ? foldedEnd : values.end[value]!;
      const length = ask === Ask.value ? end - start : words[line + Line.length]!;
      if (length > end - start) continue;
      const source = ask === Ask.value && !isFolded ? ~value : value;
      const last = ask === Ask.prefix ? start : end - length;
      for (let at = ask === Ask.suffix ? last : start; at <= last; at++) {
        this.ask(words, line, Type.string, at, at + length, source);
      }
    }
  }

  private askOfOther(value: number, words: Int32Array, firstLine: number, endOfLines: number): void {
    for (let line = firstLine; line < endOfLines; line += Line.words) {
      if (words[line + Line.ask] !== Ask.value || words[line + Line.variant] !== Variant.plain) continue;
      const type = values.type[value]!;
      const start = text.end;
      const isBigInteger = type === Type.number && isBig(values.float[value]!);
      if (isBigInteger) text.append(String(values.scalar(value)));
      else if (type === Type.number) text.appendFloat(values.float[value]!);
      this.ask(words, line, isBigInteger ? BIG_INTEGER : type, start, text.end, ~value);
    }
  }

  /** `source` is the value that the text comes from, complemented if the text is the whole of it, as it stands. */
  private ask(words: Int32Array, line: number, type: number, start: number, end: number, source: number): void {
    const tag = tagOf(words[line + Line.probe]!, type);
    const hash = text.hash(tag, start, end);
    if (mayHold(words, line, hash) && lookups.add(hash, tag, start, end, source)) this.lookUp();
  }

  private lookUp(): void {
    this.vocabulary.dictionary.findAll(lookups);
    for (let at = 0; at < lookups.count; at++) {
      const term = lookups.term[at]!;
      if (term === NO_TERM) continue;
      let value = lookups.source[at]!;
      if (value < 0) answers.termOfValue[(value = ~value)] = term;
      answers.noteTermOfValue(term, value);
    }
    lookups.count = 0;
  }

  /** Returns whether the event has a point on the axis. */
  private askAxis(field: number, words: Int32Array, line: number): boolean {
    const axis = words[line + Line.probe]!;
    const ask = words[line + Line.ask]!;
    if (values.countOf[field] === 1) {
      const place = this.placeOn(axis, ask, values.firstOf[field]!);
      if (!Number.isNaN(place)) answers.notePoint(axis, place);
      return !Number.isNaN(place);
    }
    const points: Point[] = [];
    for (let value = values.firstOf[field]!; value !== NO_VALUE; value = values.next[value]!) {
      const place = this.placeOn(axis, ask, value);
      if (!Number.isNaN(place)) points.push({ place, value });
    }
    if (points.length > 0) answers.notePoints(axis, points, words[line + Line.variant] === Variant.span);
    return points.length > 0;
  }

  /** NaN if the value is not of the axis's kind. */
  private placeOn(axis: number, ask: number, value: number): number {
    if (ask === Ask.number) return values.type[value] === Type.number ? values.float[value]! : NaN;
    if (values.type[value] !== Type.string) return NaN;
    if (ask === Ask.order) {
      return placeInOrder(this.vocabulary.probes[axis]!.stem!, values.start[value]!, values.end[value]!);
    }
    const string = values.string(value);
    return Number(ask === Ask.instant ? parseInstant(string) : parseIp(string)?.address);
  }
}
