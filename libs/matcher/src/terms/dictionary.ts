// Gives each distinct (tag, text) a small number, its term, so that everything else compares integers. Texts are passed
// as places in the text buffer. Terms are never taken back: they go when their generation does.
import { text, wordsFor } from '../scan/text.js';
import { Arena, placeOf } from '../storage/arena.js';
import { IntList } from '../storage/grow.js';
import { NO_CELL, PairTable } from '../storage/pairs.js';

export const NO_TERM = 0;

// A term's record.
const TERM = 0;
const TAG = 1;
const BYTES = 2;
const TEXT = 3;

export class Dictionary {
  private readonly arena = new Arena();
  private readonly recordsByHash = new PairTable();
  private readonly recordsByTerm = new IntList();

  constructor() {
    this.recordsByTerm.push(NO_TERM);
  }

  /** Above every term. */
  get termLimit(): number {
    return this.recordsByTerm.length;
  }

  get byteLength(): number {
    return this.arena.byteLength + this.recordsByHash.byteLength + this.recordsByTerm.items.byteLength;
  }

  find(tag: number, start: number, end: number): number {
    const { recordsByHash } = this;
    const hash = text.hash(tag, start, end);
    for (let cell = recordsByHash.first(hash); cell !== NO_CELL; cell = recordsByHash.next(cell)) {
      const record = recordsByHash.valueAt(cell);
      const words = this.arena.words(record);
      const at = placeOf(record);
      if (words[at + TAG] !== tag || words[at + BYTES] !== end - start) continue;
      if (text.equals(start, end, words, at + TEXT)) return words[at + TERM]!;
    }
    return NO_TERM;
  }

  /** The text must be new. */
  add(tag: number, start: number, end: number): number {
    const term = this.termLimit;
    const record = this.arena.allocate(TEXT + wordsFor(end - start));
    const words = this.arena.words(record);
    const at = placeOf(record);
    words[at + TERM] = term;
    words[at + TAG] = tag;
    words[at + BYTES] = end - start;
    text.copyTo(start, end, words, at + TEXT);
    this.recordsByHash.add(text.hash(tag, start, end), record);
    this.recordsByTerm.push(record);
    return term;
  }

  tagOf(term: number): number {
    return this.arena.get(this.recordsByTerm.items[term]!, TAG);
  }

  byteLengthOf(term: number): number {
    return this.arena.get(this.recordsByTerm.items[term]!, BYTES);
  }

  /** Whether the term's text stands in the text buffer at `start`. */
  standsAt(term: number, start: number): boolean {
    const record = this.recordsByTerm.items[term]!;
    return text.equals(start, start + this.byteLengthOf(term), this.arena.words(record), placeOf(record) + TEXT);
  }

  /** Appends the term's text to the text buffer, and returns where it begins. */
  spell(term: number): number {
    const record = this.recordsByTerm.items[term]!;
    return text.appendWords(this.arena.words(record), placeOf(record) + TEXT, this.byteLengthOf(term));
  }
}
