// Hash tables of (key, value) pairs of 32-bit words, with linear probing. A value of 0 marks an empty cell, and a key
// may repeat. The functions work on any run of `capacity` cells (a power of two) that begins at `base`, so a table can
// lie inside an arena's block. A cell is named by the index of its key; its value is the next word.

export const NO_CELL = -1;

/** Differs between runs, so that nobody can prepare texts that all collide. No result depends on it. */
export const HASH_SEED = (Math.random() * 2 ** 32) | 0;

export function mixWord(hash: number, word: number): number {
  const mixed = Math.imul(hash ^ word, 0x85ebca6b);
  return Math.imul(mixed ^ (mixed >>> 15), 0x2c1b3c6d);
}

/** Fibonacci hashing, so that keys may be small counting numbers. */
function homeOf(key: number, capacity: number): number {
  return Math.imul(key, 0x9e3779b1) >>> (Math.clz32(capacity) + 1);
}

/** Whether a table should grow before it takes one more pair. One cell always stays empty. */
export function isCrowded(count: number, capacity: number): boolean {
  return (count + 1) * 4 > capacity * 3;
}

function seek(cells: Int32Array, base: number, capacity: number, key: number, from: number): number {
  for (let index = from; ; index++) {
    const cell = base + 2 * (index & (capacity - 1));
    if (cells[cell + 1] === 0) return NO_CELL;
    if (cells[cell] === key) return cell;
  }
}

export function findPair(cells: Int32Array, base: number, capacity: number, key: number): number {
  return seek(cells, base, capacity, key, homeOf(key, capacity));
}

/** Returns the pair's cell. */
export function addPair(cells: Int32Array, base: number, capacity: number, key: number, value: number): number {
  let index = homeOf(key, capacity);
  while (cells[base + 2 * index + 1] !== 0) index = (index + 1) & (capacity - 1);
  cells[base + 2 * index] = key;
  cells[base + 2 * index + 1] = value;
  return base + 2 * index;
}

/** Adds the pairs of another table, whose cells are `old[start..end)`. */
export function addPairs(
  cells: Int32Array,
  base: number,
  capacity: number,
  old: Int32Array,
  start: number,
  end: number,
): void {
  for (let cell = start; cell < end; cell += 2) {
    if (old[cell + 1] !== 0) addPair(cells, base, capacity, old[cell]!, old[cell + 1]!);
  }
}

/** Moves later pairs back into the gap, so that no tombstone is left. */
export function removePair(cells: Int32Array, base: number, capacity: number, cell: number): void {
  const mask = capacity - 1;
  let gap = (cell - base) >> 1;
  for (let index = (gap + 1) & mask; cells[base + 2 * index + 1] !== 0; index = (index + 1) & mask) {
    const key = cells[base + 2 * index]!;
    if (((index - homeOf(key, capacity)) & mask) < ((index - gap) & mask)) continue;
    cells[base + 2 * gap] = key;
    cells[base + 2 * gap + 1] = cells[base + 2 * index + 1]!;
    gap = index;
  }
  cells[base + 2 * gap + 1] = 0;
}

/** How many cells of an outgrown table each search or add clears: enough to finish before the next resize is due. */
const CELLS_MOVED_AT_ONCE = 64;

/**
 * A table with storage of its own, from hashes to values that the caller tells apart. To move a million pairs would be
 * a long pause, so after a resize they move a few at a time, and those that a search needs go first.
 */
export class PairTable {
  private capacity = 4;
  private cells = new Int32Array(2 * this.capacity);
  private count = 0;
  private oldCells: Int32Array | undefined = undefined;
  /** The old cells before this one are empty. */
  private nextToMove = 0;

  get byteLength(): number {
    return this.cells.byteLength + (this.oldCells?.byteLength ?? 0);
  }

  /** Reads the cell at which a search for the hash begins, for prefetching. */
  peek(hash: number): number {
    return this.cells[2 * homeOf(hash, this.capacity)]!;
  }

  first(hash: number): number {
    if (this.oldCells) {
      this.moveRun(this.oldCells, homeOf(hash, this.oldCells.length / 2));
      this.moveSome(this.oldCells);
    }
    return findPair(this.cells, 0, this.capacity, hash);
  }

  /** The next cell with the same hash. */
  next(cell: number): number {
    return seek(this.cells, 0, this.capacity, this.cells[cell]!, (cell >> 1) + 1);
  }

  valueAt(cell: number): number {
    return this.cells[cell + 1]!;
  }

  add(hash: number, value: number): void {
    if (isCrowded(this.count++, this.capacity)) this.resize(this.capacity * 2);
    if (this.oldCells) this.moveSome(this.oldCells);
    addPair(this.cells, 0, this.capacity, hash, value);
  }

  /** The pair must be there. */
  remove(hash: number, value: number): void {
    removePair(this.cells, 0, this.capacity, this.cellOf(hash, value));
    if (--this.count * 16 < this.capacity && this.capacity > 16) this.resize(this.capacity / 2);
  }

  /** The pair must be there. */
  replace(hash: number, value: number, newValue: number): void {
    this.cells[this.cellOf(hash, value) + 1] = newValue;
  }

  private cellOf(hash: number, value: number): number {
    let cell = this.first(hash);
    while (this.valueAt(cell) !== value) cell = this.next(cell);
    return cell;
  }

  private resize(capacity: number): void {
    while (this.oldCells) this.moveSome(this.oldCells);
    this.oldCells = this.cells;
    this.nextToMove = 0;
    this.capacity = capacity;
    this.cells = new Int32Array(2 * capacity);
  }

  private moveSome(old: Int32Array): void {
    const end = Math.min(this.nextToMove + CELLS_MOVED_AT_ONCE, old.length / 2);
    while (this.nextToMove < end) this.moveRun(old, this.nextToMove++);
    if (end === old.length / 2) this.oldCells = undefined;
  }

  /** Moves the pairs from an old cell up to the next empty one. No search for a pair that stays passes through those. */
  private moveRun(old: Int32Array, index: number): void {
    for (let cell = 2 * index; old[cell + 1] !== 0; cell = (cell + 2) & (old.length - 1)) {
      addPair(this.cells, 0, this.capacity, old[cell]!, old[cell + 1]!);
      old[cell + 1] = 0;
    }
  }
}
