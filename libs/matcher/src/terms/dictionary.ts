// Keeps each distinct (tag, text) once. The address of its record is its term, so everything else compares integers.
// Texts are passed as places in the text buffer. Terms are never taken back: they go when their generation does.
//
// The lowest bit of a tag picks one of two shelves, each with a table and pages of its own. Whole values are many and
// each is seldom met; kept apart from them, the few prefixes and markers that most events have stay in the cache.
import { text as sharedText, wordsFor } from '../scan/text.js';
import { Arena, NONE, placeOf } from '../storage/arena.js';
import { NO_CELL, PairTable } from '../storage/pairs.js';
import { keep } from '../storage/prefetch.js';
import type { Lookups } from './lookups.js';

const text = sharedText;

export const NO_TERM = NONE;

// A term's record.
const TAG = 0;
const BYTES = 1;
const CHILD = 2;
const TALLY = 3;
const TEXT = 4;

export class Dictionary {
  private readonly arena = new Arena();
  private readonly shelves = [new PairTable(), new PairTable()] as const;

  get byteLength(): number {
    return this.arena.byteLength + this.shelves[0].byteLength + this.shelves[1].byteLength;
  }

  /** `hash` is the text buffer's hash of the text, seeded with the tag. */
  find(hash: number, tag: number, start: number, end: number): number {
    const termsByHash = this.shelves[tag & 1]!;
    for (let cell = termsByHash.first(hash); cell !== NO_CELL; cell = termsByHash.next(cell)) {
      if (this.is(termsByHash.valueAt(cell), tag, start, end)) return termsByHash.valueAt(cell);
    }
    return NO_TERM;
  }

  /** Fills in the term of each, or NO_TERM. */
  findAll({ count, hash, tag, start, end, term }: Lookups): void {
    const { shelves, arena } = this;
    let read = 0;
    for (let at = 0; at < count; at++) read ^= shelves[tag[at]! & 1]!.peek(hash[at]!);
    for (let at = 0; at < count; at++) {
      const termsByHash = shelves[tag[at]! & 1]!;
      const cell = termsByHash.first(hash[at]!);
      term[at] = cell === NO_CELL ? NO_TERM : termsByHash.valueAt(cell);
    }
    for (let at = 0; at < count; at++) if (term[at] !== NO_TERM) read ^= arena.get(term[at]!, CHILD);
    keep(read);
    for (let at = 0; at < count; at++) {
      if (term[at] === NO_TERM || this.is(term[at]!, tag[at]!, start[at]!, end[at]!)) continue;
      term[at] = this.find(hash[at]!, tag[at]!, start[at]!, end[at]!);
    }
  }

  /** The text must be new. */
  add(hash: number, tag: number, start: number, end: number): number {
    const term = this.arena.allocate(TEXT + wordsFor(end - start), tag & 1);
    const words = this.arena.words(term);
    const at = placeOf(term);
    words[at + TAG] = tag;
    words[at + BYTES] = end - start;
    words[at + CHILD] = words[at + TALLY] = 0;
    text.copyTo(start, end, words, at + TEXT);
    this.shelves[tag & 1]!.add(hash, term);
    return term;
  }

  tagOf(term: number): number {
    return this.arena.get(term, TAG);
  }

  /** Appends the term's text to the text buffer, and returns where it begins. */
  spell(term: number): number {
    return text.appendWords(this.arena.words(term), placeOf(term) + TEXT, this.arena.get(term, BYTES));
  }

  /** Where the term leads from the root of the tree. It is kept here because a lookup has just read this record. */
  childOf(term: number): number {
    return this.arena.get(term, CHILD);
  }

  setChild(term: number, child: number): void {
    this.arena.set(term, CHILD, child);
  }

  /** A count that the planner keeps, which begins at 0. */
  tallyOf(term: number): number {
    return this.arena.get(term, TALLY);
  }

  setTally(term: number, tally: number): void {
    this.arena.set(term, TALLY, tally);
  }

  private is(term: number, tag: number, start: number, end: number): boolean {
    const words = this.arena.words(term);
    const at = placeOf(term);
    return words[at + TAG] === tag && words[at + BYTES] === end - start && text.equals(start, end, words, at + TEXT);
  }
}
