// Holds rows of intervals, each row once. It is a k-d tree over the intervals' ends, in which each side of a cut also
// records how far its intervals reach, so a search enters only the sides that the event lies in. A bucket that
// overflows is cut; a bucket that empties goes, and its cut with it. Each method returns the tree's new root.
import { type Arena, NONE, placeOf } from '../storage/arena.js';
import { nextAbove } from '../storage/floats.js';
import { bestCut, cellAround, cutByReference, type CutChoice } from './cuts.js';
import { Bucket, Cut, CutFloat, Kind, rowWords } from './nodes.js';
import { NOT_ON_AXIS, Row } from './row.js';

const BUCKET_ROWS = 32;
/** Below this depth only an axis that every row has is cut, so that `others` cannot form a long chain. */
const DEEPEST_PARTIAL_CUT = 32;

/** The rows of the bucket that is being cut. */
const heldRows: Row[] = [];
const movedRow = new Row();

export class RangeTree {
  constructor(private readonly arena: Arena) {}

  add(root: number, row: Row): number {
    const { arena } = this;
    let parent = NONE;
    let link = 0;
    let node = root;
    let depth = 0;
    for (; node !== NONE && arena.get(node, 0) === Kind.cut && this.holds(node, row); depth++) {
      parent = node;
      link = this.enter(node, row);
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
    for (; arena.get(node, 0) === Kind.cut; node = arena.get(node, this.linkFor(node, row))) path.push(node);

    let replacement = this.removeFromBucket(node, row);
    while (replacement !== node && path.length > 0) {
      node = path.pop()!;
      arena.set(node, this.linkFor(node, row), replacement);
      replacement = this.withoutNeedlessCut(node);
    }
    return replacement === node ? root : replacement;
  }

  /** Whether the row belongs under the cut, and not beside it. */
  private holds(cut: number, row: Row): boolean {
    const index = row.indexOf(this.arena.get(cut, Cut.axis));
    if (index === NOT_ON_AXIS) return true;
    const position = row.position(index, this.arena.get(cut, Cut.end));
    const floats = this.arena.floats(cut);
    const at = placeOf(cut) >> 1;
    return position >= floats[at + CutFloat.from]! && position < floats[at + CutFloat.to]!;
  }

  /** The offset of the cut's link to the child in which the row belongs. */
  private linkFor(cut: number, row: Row): number {
    const index = row.indexOf(this.arena.get(cut, Cut.axis));
    if (index === NOT_ON_AXIS) return Cut.others;
    const middle = this.arena.floats(cut)[(placeOf(cut) >> 1) + CutFloat.middle]!;
    return Cut.sides + Number(row.position(index, this.arena.get(cut, Cut.end)) >= middle);
  }

  /** As `linkFor`, and stretches that side's bounds over the row. */
  private enter(cut: number, row: Row): number {
    const link = this.linkFor(cut, row);
    const index = row.indexOf(this.arena.get(cut, Cut.axis));
    if (link !== Cut.others) this.stretch(cut, link, row.bound(index, 0), row.bound(index, 1));
    return link;
  }

  private stretch(cut: number, link: number, low: number, high: number): void {
    const floats = this.arena.floats(cut);
    const at = (placeOf(cut) >> 1) + CutFloat.bounds + 2 * (link - Cut.sides);
    if (low < floats[at]!) floats[at] = low;
    if (high > floats[at + 1]!) floats[at + 1] = high;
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

    const oldLink = Cut.sides + Number(position < from);
    for (const side of [at + CutFloat.bounds, at + CutFloat.bounds + 2]) {
      this.stretch(cut, oldLink, floats[side]!, floats[side + 1]!);
    }
    arena.set(cut, Cut.others, arena.get(old, Cut.others));
    arena.set(old, Cut.others, NONE);
    arena.set(cut, oldLink, this.withoutEmptyCut(old));
    arena.set(cut, this.enter(cut, row), this.append(NONE, row, 1));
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

  private addToBucket(old: number, row: Row, depth: number): number {
    const bucket = this.append(old, row, 1);
    const count = this.arena.get(bucket, Bucket.count);
    // A bucket that could not be cut is tried again each time that it has doubled.
    return count >= BUCKET_ROWS && (count & (count - 1)) === 0 ? this.split(bucket, count, depth) : bucket;
  }

  private split(bucket: number, count: number, depth: number): number {
    const { arena } = this;
    for (let index = 0; index < count; index++) this.readRow(bucket, index, (heldRows[index] ??= new Row()));
    const telling = bestCut(heldRows, count, depth < DEEPEST_PARTIAL_CUT ? count / 4 : count);
    const choice = telling ?? cutByReference(heldRows, count);
    if (!choice) return bucket;

    this.freeBucket(bucket);
    const cut = this.newCut(choice);
    for (let index = 0; index < count; index++) {
      const link = this.enter(cut, heldRows[index]!);
      arena.set(cut, link, this.append(arena.get(cut, link), heldRows[index]!, BUCKET_ROWS));
    }
    return telling ? cut : this.fenceOff(cut, count);
  }

  /**
   * Puts cuts that hold a single position above rows that all have it, so that rows that come later and differ are
   * placed beside them, and are not scattered by reference.
   */
  private fenceOff(tree: number, count: number): number {
    const rows = heldRows.slice(0, count);
    const [first] = rows as [Row];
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

  /** Adds the row to a bucket, or to a new one with room for `leastCapacity`. Returns the bucket, which may move. */
  private append(old: number, row: Row, leastCapacity: number): number {
    const { arena } = this;
    const count = old === NONE ? 0 : arena.get(old, Bucket.count);
    let bucket = old;
    if (old === NONE) bucket = this.newBucket(leastCapacity, row.width);
    else if (count === arena.get(old, Bucket.capacity) || row.width > arena.get(old, Bucket.width)) {
      const capacity = arena.get(old, Bucket.capacity);
      const width = Math.max(row.width, arena.get(old, Bucket.width));
      bucket = this.newBucket(count === capacity ? capacity * 2 : capacity, width);
      for (let index = 0; index < count; index++) this.writeRow(bucket, index, this.readRow(old, index, movedRow));
      this.freeBucket(old);
    }
    this.writeRow(bucket, count, row);
    arena.set(bucket, Bucket.count, count + 1);
    return bucket;
  }

  private removeFromBucket(bucket: number, row: Row): number {
    const { arena } = this;
    const last = arena.get(bucket, Bucket.count) - 1;
    if (last === 0) {
      this.freeBucket(bucket);
      return NONE;
    }
    const stride = rowWords(arena.get(bucket, Bucket.width));
    for (let index = 0; index < last; index++) {
      if (arena.get(bucket, Bucket.rows + index * stride) !== row.reference) continue;
      if (!this.readRow(bucket, index, movedRow).equals(row)) continue;
      this.writeRow(bucket, index, this.readRow(bucket, last, movedRow));
      break;
    }
    arena.set(bucket, Bucket.count, last);
    return bucket;
  }

  private newBucket(capacity: number, width: number): number {
    const { arena } = this;
    const bucket = arena.allocate(Bucket.rows + capacity * rowWords(width));
    arena.set(bucket, 0, Kind.bucket);
    arena.set(bucket, Bucket.capacity, capacity);
    arena.set(bucket, Bucket.width, width);
    return bucket;
  }

  private freeBucket(bucket: number): void {
    const { arena } = this;
    arena.free(bucket, Bucket.rows + arena.get(bucket, Bucket.capacity) * rowWords(arena.get(bucket, Bucket.width)));
  }

  private readRow(bucket: number, index: number, row: Row): Row {
    const width = this.arena.get(bucket, Bucket.width);
    const at = placeOf(bucket) + Bucket.rows + index * rowWords(width);
    return row.read(this.arena.words(bucket), this.arena.floats(bucket), at, width);
  }

  private writeRow(bucket: number, index: number, row: Row): void {
    const width = this.arena.get(bucket, Bucket.width);
    const at = placeOf(bucket) + Bucket.rows + index * rowWords(width);
    row.write(this.arena.words(bucket), this.arena.floats(bucket), at, width);
  }
}
