// Holds rows of intervals, each row once. It is a k-d tree over the intervals' ends, in which each side of a cut also
// records how far its intervals reach, so a search enters only the sides that the event lies in. A bucket that
// overflows is cut; a bucket that empties goes, and its cut with it. Each method returns the tree's new root.
import { type Arena, NONE, placeOf } from '../storage/arena.js';
import { nextAbove } from '../storage/floats.js';
import { Buckets, ROOM_PER_ROW } from './buckets.js';
import { bestCut, cellAround, cutByReference, type CutChoice } from './cuts.js';
import { Cut, CutFloat, Kind } from './nodes.js';
import { NOT_ON_AXIS, type Row } from './row.js';

const BUCKET_ROWS = 512;
/** Below this depth only an axis that every row has is cut, so that `others` cannot form a long chain. */
const DEEPEST_PARTIAL_CUT = 32;

/** In place of a link: the row lies outside the cut's cell. */
const BESIDE = 0;

export class RangeTree {
  private readonly buckets: Buckets;

  constructor(private readonly arena: Arena) {
    this.buckets = new Buckets(arena);
  }

  add(root: number, row: Row): number {
    const { arena } = this;
    let parent = NONE;
    let link = 0;
    let node = root;
    let depth = 0;
    for (; node !== NONE && arena.get(node, 0) === Kind.cut; depth++) {
      const next = this.enter(node, row);
      if (next === BESIDE) break;
      parent = node;
      link = next;
      node = arena.get(node, link);
    }

    const isCut = node !== NONE && arena.get(node, 0) === Kind.cut;
    const replacement = isCut ? this.addBeside(node, row) : this.addToBucket(node, row, depth);
    if (parent === NONE) return replacement;
    arena.set(parent, link, replacement);
    return root;
  }

  /** The row must be there. */
  remove(root: number, row: Row): number {
    const { arena } = this;
    const path: number[] = [];
    let node = root;
    for (; arena.get(node, 0) === Kind.cut; node = arena.get(node, this.enter(node, row))) path.push(node);

    let replacement = this.buckets.remove(node, row);
    while (replacement !== node && path.length > 0) {
      node = path.pop()!;
      arena.set(node, this.enter(node, row), replacement);
      replacement = this.withoutNeedlessCut(node);
    }
    return replacement === node ? root : replacement;
  }

  /** The offset of the cut's link to the child in which the row belongs, or BESIDE. Makes that side reach the row. */
  private enter(cut: number, row: Row): number {
    const words = this.arena.words(cut);
    const floats = this.arena.floats(cut);
    const at = placeOf(cut);
    const index = row.indexOf(words[at + Cut.axis]!);
    if (index === NOT_ON_AXIS) return Cut.others;
    const position = row.position(index, words[at + Cut.end]!);
    if (position < floats[(at >> 1) + CutFloat.from]! || position >= floats[(at >> 1) + CutFloat.to]!) return BESIDE;
    const side = position < floats[(at >> 1) + CutFloat.middle]! ? 0 : 1;
    stretch(floats, at, side, row.bound(index, 0), row.bound(index, 1));
    return Cut.sides + side;
  }

  private newCut({ axis, end, cell }: CutChoice): number {
    const cut = this.arena.allocate(Cut.words);
    const at = placeOf(cut);
    this.arena.words(cut).set([Kind.cut, axis, end, NONE, NONE, NONE], at);
    const bounds = [Infinity, -Infinity, Infinity, -Infinity];
    this.arena.floats(cut).set([...bounds, cell.from, cell.middle, cell.to], (at >> 1) + CutFloat.bounds);
    return cut;
  }

  /** Puts a wider cut above one whose cell the row lies outside. */
  private addBeside(old: number, row: Row): number {
    const { arena } = this;
    const [axis, end] = [arena.get(old, Cut.axis), arena.get(old, Cut.end)];
    const floats = arena.floats(old);
    const at = placeOf(old) >> 1;
    const from = floats[at + CutFloat.from]!;
    const position = row.position(row.indexOf(axis), end);
    const cut = this.newCut({ axis, end, cell: cellAround(Math.min(from, position), Math.max(from, position)) });

    const oldSide = Number(position < from);
    for (const side of [at + CutFloat.bounds, at + CutFloat.bounds + 2]) {
      stretch(arena.floats(cut), placeOf(cut), oldSide, floats[side]!, floats[side + 1]!);
    }
    arena.set(cut, Cut.others, arena.get(old, Cut.others));
    arena.set(old, Cut.others, NONE);
    arena.set(cut, Cut.sides + oldSide, this.withoutEmptyCut(old));
    arena.set(cut, this.enter(cut, row), this.buckets.create([row]));
    return cut;
  }

  private withoutEmptyCut(cut: number): number {
    const isEmpty = this.arena.get(cut, Cut.sides) === NONE && this.arena.get(cut, Cut.sides + 1) === NONE;
    return isEmpty ? this.withoutNeedlessCut(cut) : cut;
  }

  /** A cut with one child gives way to it. */
  private withoutNeedlessCut(cut: number): number {
    const links = [Cut.others, Cut.sides, Cut.sides + 1];
    const children = links.map((link) => this.arena.get(cut, link)).filter((child) => child !== NONE);
    if (children.length > 1) return cut;
    this.arena.free(cut, Cut.words);
    return children[0] ?? NONE;
  }

  private addToBucket(bucket: number, row: Row, depth: number): number {
    if (bucket === NONE) return this.buckets.create([row]);
    if (this.buckets.tryToAdd(bucket, row)) return bucket;
    const rows = this.buckets.dissolve(bucket);
    rows.push(row);
    return rows.length * ROOM_PER_ROW > BUCKET_ROWS ? this.split(rows, depth) : this.buckets.create(rows);
  }

  private split(rows: readonly Row[], depth: number): number {
    const leastShare = depth < DEEPEST_PARTIAL_CUT ? 1 / 4 : 1;
    const telling = bestCut(rows, leastShare);
    const choice = telling ?? cutByReference(rows);
    if (!choice) return this.buckets.create(rows);

    const cut = this.newCut(choice);
    const rowsByLink: Row[][] = [];
    for (const row of rows) (rowsByLink[this.enter(cut, row)] ??= []).push(row);
    rowsByLink.forEach((part, link) => this.arena.set(cut, link, this.buckets.create(part)));
    return telling ? cut : this.fenceOff(cut, rows);
  }

  /**
   * Puts cuts that hold a single position above rows that all have it, so that rows that come later and differ are
   * placed beside them, and are not scattered by reference.
   */
  private fenceOff(tree: number, rows: readonly Row[]): number {
    const first = rows[0]!;
    let root = tree;
    for (let index = 0; index < first.width; index++) {
      const axis = first.axes[index]!;
      if (rows.some((row) => row.indexOf(axis) === NOT_ON_AXIS)) continue;
      for (const end of [0, 1]) {
        const from = first.position(index, end);
        const fence = this.newCut({ axis, end, cell: { from, middle: nextAbove(from), to: nextAbove(from) } });
        for (const row of rows) this.enter(fence, row);
        this.arena.set(fence, Cut.sides, root);
        root = fence;
      }
    }
    return root;
  }
}

/** Makes a side of the cut at word `at` reach from `low` to `high`. */
function stretch(floats: Float64Array, at: number, side: number, low: number, high: number): void {
  const bounds = (at >> 1) + CutFloat.bounds + 2 * side;
  if (low < floats[bounds]!) floats[bounds] = low;
  if (high > floats[bounds + 1]!) floats[bounds + 1] = high;
}
