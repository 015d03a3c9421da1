// Follows every route that the event in hand satisfies. The search goes a level at a time, so that all the nodes of a
// level can be fetched from memory together.
import { type Arena, NONE, placeOf } from '../storage/arena.js';
import { IntList } from '../storage/grow.js';
import { findPair, NO_CELL } from '../storage/pairs.js';
import { keep, LINE_WORDS } from '../storage/prefetch.js';
import { answers as sharedAnswers } from '../terms/answers.js';
import { type Dictionary, NO_TERM } from '../terms/dictionary.js';
import { Mark } from '../terms/term-set.js';
import { AMONG_SEVERAL, type Found } from './found.js';
import * as layout from './nodes.js';
import { searchBuckets } from './search-buckets.js';

const answers = sharedAnswers;
const { Cut, CutFloat, Entry, Fork, Kind, Waiting } = layout;

/** Addresses of nodes, each with AMONG_SEVERAL or without. */
const queue = new IntList();
const buckets = new IntList();

/** Without `trustsDirect`, all that is found is a candidate. */
export function search(nodes: Arena, root: number, dictionary: Dictionary, trustsDirect: boolean, found: Found): void {
  const { terms } = answers;
  const rootTaint = trustsDirect ? 0 : AMONG_SEVERAL;
  queue.length = buckets.length = 0;
  enqueue(root, rootTaint);
  for (let index = 0; index < terms.size; index++) {
    enqueue(dictionary.childOf(terms.termAt(index)), rootTaint | taintOf(terms.markAt(index)));
  }

  for (let next = 0, levelEnd = 0; next < queue.length; next++) {
    if (next === levelEnd) prefetchNodes(nodes, next, (levelEnd = queue.length));
    const taint = queue.items[next]! & AMONG_SEVERAL;
    const node = queue.items[next]! - taint;
    const words = nodes.words(node);
    const at = placeOf(node);
    const kind = words[at]!;
    if (kind === Kind.cut) searchCut(words, nodes.floats(node), at, taint);
    else if (kind === Kind.bucket) buckets.push(node | taint);
    else if (kind === Kind.waiting) searchList(words, at, found);
    else {
      searchFork(words, at, taint);
      const twin = words[at + Fork.unless]!;
      if (twin !== NONE) searchTwin(nodes.words(twin), placeOf(twin));
    }
  }
  found.reads += queue.length;
  searchBuckets(nodes, buckets, found);
}

function taintOf(mark: number): number {
  return mark === Mark.certain ? 0 : AMONG_SEVERAL;
}

function enqueue(node: number, taint: number): void {
  if (node !== NONE) queue.push(node | taint);
}

function prefetchNodes(nodes: Arena, first: number, end: number): void {
  if (end - first < 2) return;
  let read = 0;
  for (let next = first; next < end; next++) {
    const node = queue.items[next]!;
    const words = nodes.words(node);
    // A node is seldom aligned, so what a search reads of it may lie on two lines.
    read ^= words[placeOf(node)]! ^ words[Math.min(placeOf(node) + LINE_WORDS - 3, words.length - 1)]!;
  }
  keep(read);
}

/** Goes through the fork's terms or the event's, whichever are fewer. */
function searchFork(words: Int32Array, at: number, taint: number): void {
  const { terms } = answers;
  const capacity = words[at + Fork.capacity]!;
  const cells = at + Fork.cells;
  enqueue(words[at + Fork.ended]!, taint);
  if (capacity <= 2 * terms.size) {
    for (let cell = cells; cell < cells + 2 * capacity; cell += 2) {
      const mark = words[cell + 1] === NONE ? Mark.absent : terms.markOf(words[cell]!);
      if (mark !== Mark.absent) enqueue(words[cell + 1]!, taint | taintOf(mark));
    }
    return;
  }
  for (let index = 0; index < terms.size; index++) {
    const cell = findPair(words, cells, capacity, terms.termAt(index));
    if (cell !== NO_CELL) enqueue(words[cell + 1]!, taint | taintOf(terms.markAt(index)));
  }
}

/** No route with a negation is direct, so it does not matter how its nodes were reached. */
function searchTwin(words: Int32Array, at: number): void {
  const end = at + Fork.cells + 2 * words[at + Fork.capacity]!;
  for (let cell = at + Fork.cells; cell < end; cell += 2) {
    if (answers.terms.markOf(words[cell]!) !== Mark.certain) enqueue(words[cell + 1]!, AMONG_SEVERAL);
  }
}

function searchList(words: Int32Array, at: number, found: Found): void {
  const count = words[at + Waiting.count]!;
  for (let index = 0, entry = at + Waiting.entries; index < count; index++, entry += Entry.words) {
    const term = words[entry + Entry.term]!;
    if (term === NO_TERM || answers.terms.markOf(term) !== Mark.absent)
      found.candidates.push(~words[entry + Entry.rule]!);
  }
  found.reads += count;
}

function searchCut(words: Int32Array, floats: Float64Array, at: number, taint: number): void {
  const axis = words[at + Cut.axis]!;
  const bounds = (at >> 1) + CutFloat.bounds;
  enqueue(words[at + Cut.others]!, taint);
  if (answers.reaches(axis, floats[bounds]!, floats[bounds + 1]!)) enqueue(words[at + Cut.sides]!, taint);
  if (answers.reaches(axis, floats[bounds + 2]!, floats[bounds + 3]!)) enqueue(words[at + Cut.sides + 1]!, taint);
}
