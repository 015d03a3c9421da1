import { IntList } from '../storage/grow.js';
import { addPair, findPair, NO_CELL } from '../storage/pairs.js';

export const Mark = {
  absent: 0,
  /** Some value has the term. */
  present: 1,
  /** The field's only value has it, and no `any` has a choice of objects. */
  certain: 2,
} as const;

const FIRST_CAPACITY = 512;

/** The terms that an event has, each with a mark. It is small enough to stay in the cache, and quick to empty. */
export class TermSet {
  private capacity = FIRST_CAPACITY;
  private cells = new Int32Array(2 * FIRST_CAPACITY);
  private filledCells = new IntList();

  get size(): number {
    return this.filledCells.length;
  }

  termAt(index: number): number {
    return this.cells[this.filledCells.items[index]!]!;
  }

  markAt(index: number): number {
    return this.cells[this.filledCells.items[index]! + 1]!;
  }

  markOf(term: number): number {
    const cell = findPair(this.cells, 0, this.capacity, term);
    return cell === NO_CELL ? 0 : this.cells[cell + 1]!;
  }

  /** Does nothing if the term is there already. */
  add(term: number, mark: number): void {
    if (this.markOf(term) !== 0) return;
    if (this.size * 4 > this.capacity) this.grow();
    this.filledCells.push(addPair(this.cells, 0, this.capacity, term, mark));
  }

  clear(): void {
    const { items, length } = this.filledCells;
    for (let index = 0; index < length; index++) this.cells[items[index]! + 1] = 0;
    this.filledCells.length = 0;
    this.capacity = FIRST_CAPACITY;
  }

  private grow(): void {
    const pairs = Array.from({ length: this.size }, (_, index) => [this.termAt(index), this.markAt(index)] as const);
    const capacity = this.capacity * 4;
    this.clear();
    this.capacity = capacity;
    if (this.cells.length < 2 * capacity) this.cells = new Int32Array(2 * capacity);
    for (const [term, mark] of pairs) this.add(term, mark);
  }
}
