// Finds the references of every route that the event in hand satisfies, and of those that wait where it passes.
// The search is breadth first: nodes that are read one after another then do not depend on each other, and the
// processor can wait for several of them to come from memory at once.
import { type Arena, NONE, placeOf } from '../storage/arena.js';
import { IntList } from '../storage/grow.js';
import { findPair, NO_CELL } from '../storage/pairs.js';
import { answers, Mark } from '../terms/answers.js';
import { Bucket, Cut, CutFloat, Fork, Kind, rowHeadWords, rowWords, Waiting } from './nodes.js';

const queue = new IntList();

/** Appends to `found`. Returns how many nodes and rows it read. */
export function search(nodes: Arena, root: number, found: IntList): number {
  let rowsRead = 0;
  queue.length = 0;
  enqueue(root);
  for (let next = 0; next < queue.length; next++) {
    const node = queue.items[next]!;
    const words = nodes.words(node);
    const at = placeOf(node);
    const kind = words[at]!;
    if (kind === Kind.cut) searchCut(words, nodes.floats(node), at);
    else if (kind === Kind.bucket) {
      rowsRead += words[at + Bucket.count]!;
      searchBucket(words, nodes.floats(node), at, found);
    } else if (kind === Kind.fork) {
      searchFork(words, at);
      const twin = words[at + Fork.unless]!;
      if (twin !== NONE) searchTwin(nodes.words(twin), placeOf(twin));
    } else {
      for (let index = 0; index < words[at + Waiting.count]!; index++) {
        found.push(~words[at + Waiting.entries + 2 * index]!);
      }
    }
  }
  return queue.length + rowsRead;
}

function enqueue(node: number): void {
  if (node !== NONE) queue.push(node);
}

/** Goes through the fork's terms or the event's, whichever are fewer. */
function searchFork(words: Int32Array, at: number): void {
  const { terms, marks } = answers;
  const capacity = words[at + Fork.capacity]!;
  const cells = at + Fork.cells;
  enqueue(words[at + Fork.ended]!);
  if (capacity <= 2 * terms.length) {
    for (let cell = cells; cell < cells + 2 * capacity; cell += 2) {
      if (marks[words[cell]!] !== Mark.absent) enqueue(words[cell + 1]!);
    }
    return;
  }
  for (let index = 0; index < terms.length; index++) {
    const cell = findPair(words, cells, capacity, terms.items[index]!);
    if (cell !== NO_CELL) enqueue(words[cell + 1]!);
  }
}

function searchTwin(words: Int32Array, at: number): void {
  const end = at + Fork.cells + 2 * words[at + Fork.capacity]!;
  for (let cell = at + Fork.cells; cell < end; cell += 2) {
    if (answers.marks[words[cell]!] !== Mark.certain) enqueue(words[cell + 1]!);
  }
}

function searchCut(words: Int32Array, floats: Float64Array, at: number): void {
  const axis = words[at + Cut.axis]!;
  const bounds = (at >> 1) + CutFloat.bounds;
  enqueue(words[at + Cut.others]!);
  if (answers.reaches(axis, floats[bounds]!, floats[bounds + 1]!)) enqueue(words[at + Cut.sides]!);
  if (answers.reaches(axis, floats[bounds + 2]!, floats[bounds + 3]!)) enqueue(words[at + Cut.sides + 1]!);
}

function searchBucket(words: Int32Array, floats: Float64Array, at: number, found: IntList): void {
  const count = words[at + Bucket.count]!;
  const width = words[at + Bucket.width]!;
  const headWords = rowHeadWords(width);
  const stride = rowWords(width);
  const { least: points, hasSeveralPoints } = answers;
  const references = found.reserve(count);
  let length = found.length;
  for (let row = at + Bucket.rows, left = count; left > 0; left--, row += stride) {
    // Whether a row passes is hard to predict, so it is counted and not branched on.
    let passes = 1;
    for (let index = 0, bound = (row + headWords) >> 1; index < width; index++, bound += 2) {
      const axis = words[row + 1 + index]!;
      if (hasSeveralPoints) passes &= +answers.reaches(axis, floats[bound]!, floats[bound + 1]!);
      else passes &= +(points[axis]! >= floats[bound]!) & +(points[axis]! <= floats[bound + 1]!);
    }
    references[length] = words[row]!;
    length += passes;
  }
  found.length = length;
}
