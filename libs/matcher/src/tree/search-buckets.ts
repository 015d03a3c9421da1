// The end of a search: asks the slices of every bucket reached, and then reads the few rows that they leave in doubt.
import { type Arena, placeOf } from '../storage/arena.js';
import * as bitmaps from '../storage/bits.js';
import { IntList } from '../storage/grow.js';
import { keep } from '../storage/prefetch.js';
import { answers as sharedAnswers } from '../terms/answers.js';
import { AMONG_SEVERAL, type Found } from './found.js';
import * as layout from './nodes.js';
import { type Shape, SHAPES } from './shape.js';
import { catchUp, narrow, type Verdicts } from './slices.js';

const answers = sharedAnswers;
const { Bucket } = layout;
const { lowestBit } = bitmaps;

/** About as many as the first-level cache can hold. */
const DOUBTS_AT_ONCE = 128;

const verdictRoom = new IntList();
/** For each row in doubt: its bucket and its index there. */
const doubts = new IntList();

export function searchBuckets(nodes: Arena, { items, length }: IntList, found: Found): void {
  for (let next = 0; next < length; next++) {
    searchBucket(nodes, items[next]!, found);
    if (doubts.length >= 2 * DOUBTS_AT_ONCE) settleDoubts(nodes, found);
  }
  if (doubts.length > 0) settleDoubts(nodes, found);
}

function searchBucket(nodes: Arena, bucket: number, found: Found): void {
  const words = nodes.words(bucket);
  const at = placeOf(bucket & ~AMONG_SEVERAL);
  const shape = SHAPES[words[at + Bucket.shape]!]!;
  const used = words[at + Bucket.used]!;
  const wordsInUse = (used + 31) >> 5;
  const isSliced = shape.axisCount > 0;
  if (isSliced && words[at + Bucket.indexed] !== used) catchUp(words, nodes.floats(bucket), at, shape);

  const canBeSure = isSliced ? words[at + Bucket.isRough] === 0 && !answers.hasSeveralPoints : shape.width === 0;
  const verdicts: Verdicts = verdictRoom.reserve(2 * shape.bitmapWords);
  for (let word = 0; word < wordsInUse; word++) {
    verdicts[2 * word] = words[at + shape.live + word]!;
    verdicts[2 * word + 1] = canBeSure ? -1 : 0;
  }
  if (isSliced) narrow(words, nodes.floats(bucket), at, shape, verdicts);

  for (let word = 0; word < wordsInUse; word++) {
    const maybe = verdicts[2 * word]!;
    const sure = maybe & verdicts[2 * word + 1]!;
    if (sure !== 0) accept(words, at + shape.references + 32 * word, sure, (bucket & AMONG_SEVERAL) === 0, found);
    for (let left = maybe ^ sure; left !== 0; left &= left - 1) {
      doubts.push(bucket);
      doubts.push(32 * word + lowestBit(left));
    }
  }
  found.reads += wordsInUse;
}

/** Takes the references that a word of a bitmap picks from the 32 at `references`. */
function accept(words: Int32Array, references: number, bits: number, isTrusted: boolean, found: Found): void {
  const { matches } = found;
  const slots = matches.reserve(32);
  let matched = matches.length;
  for (let left = bits; left !== 0; left &= left - 1) {
    const reference = words[references + lowestBit(left)]!;
    if (isTrusted && reference >= 0) slots[matched++] = reference;
    else found.candidates.push(reference);
  }
  matches.length = matched;
}

function settleDoubts(nodes: Arena, found: Found): void {
  const { items, length } = doubts;
  let read = 0;
  for (let next = 0; next < length; next += 2) {
    const words = nodes.words(items[next]!);
    const at = placeOf(items[next]! & ~AMONG_SEVERAL);
    const shape = SHAPES[words[at + Bucket.shape]!]!;
    const row = at + shape.rows + items[next + 1]! * shape.rowWords;
    read ^= words[row]! ^ words[row + shape.rowWords - 1]! ^ words[at + shape.references + items[next + 1]!]!;
  }
  keep(read);

  for (let next = 0; next < length; next += 2) {
    const bucket = items[next]!;
    const words = nodes.words(bucket);
    const at = placeOf(bucket & ~AMONG_SEVERAL);
    const shape = SHAPES[words[at + Bucket.shape]!]!;
    if (!isInRow(words, nodes.floats(bucket), at + shape.rows + items[next + 1]! * shape.rowWords, shape)) continue;
    const reference = words[at + shape.references + items[next + 1]!]!;
    const isTrusted = (bucket & AMONG_SEVERAL) === 0 && !answers.hasSeveralPoints;
    (isTrusted && reference >= 0 ? found.matches : found.candidates).push(reference);
  }
  found.reads += length / 2;
  doubts.length = 0;
}

function isInRow(words: Int32Array, floats: Float64Array, row: number, { width, rowFloats }: Shape): boolean {
  for (let index = 0, bound = (row + rowFloats) >> 1; index < width; index++, bound += 2) {
    if (!answers.reaches(words[row + index]!, floats[bound]!, floats[bound + 1]!)) return false;
  }
  return true;
}
