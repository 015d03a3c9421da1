// A fork's table of children. A negative term is the complement of one that is ruled out, and goes to the fork's twin.
import { type Arena, NONE, placeOf } from '../storage/arena.js';
import { addPair, addPairs, findPair, isCrowded, NO_CELL, removePair } from '../storage/pairs.js';
import type { Dictionary } from '../terms/dictionary.js';
import { Fork, Kind } from './nodes.js';

export class Forks {
  /** It never moves and is never freed. */
  readonly root: number;

  constructor(
    private readonly arena: Arena,
    private readonly dictionary: Dictionary,
  ) {
    this.root = this.create();
  }

  create(capacity = 2): number {
    const words = Fork.cells + 2 * capacity;
    const fork = this.arena.allocate(words);
    this.arena.words(fork).fill(0, placeOf(fork), placeOf(fork) + words);
    this.arena.set(fork, 0, Kind.fork);
    this.arena.set(fork, Fork.capacity, capacity);
    return fork;
  }

  child(fork: number, term: number): number {
    if (fork === NONE) return NONE;
    if (term < 0) return this.child(this.arena.get(fork, Fork.unless), ~term);
    if (fork === this.root) return this.dictionary.childOf(term);
    const cell = this.cellOf(fork, term);
    return cell === NO_CELL ? NONE : this.arena.words(fork)[cell + 1]!;
  }

  /** Adds, replaces or, given NONE, removes a child. Returns the fork, which may move. */
  setChild(old: number, term: number, child: number): number {
    const { arena } = this;
    if (term < 0) {
      const twin = arena.get(old, Fork.unless) || this.create();
      arena.set(old, Fork.unless, this.unlessEmpty(this.setChild(twin, ~term, child)));
      return old;
    }
    if (old === this.root) {
      this.dictionary.setChild(term, child);
      return old;
    }

    const cell = this.cellOf(old, term);
    if (cell !== NO_CELL && child !== NONE) {
      arena.words(old)[cell + 1] = child;
      return old;
    }
    const count = arena.get(old, Fork.count);
    const fork = cell === NO_CELL && isCrowded(count, arena.get(old, Fork.capacity)) ? this.doubled(old) : old;
    const capacity = arena.get(fork, Fork.capacity);
    if (cell === NO_CELL) addPair(arena.words(fork), placeOf(fork) + Fork.cells, capacity, term, child);
    else removePair(arena.words(fork), placeOf(fork) + Fork.cells, capacity, cell);
    arena.set(fork, Fork.count, cell === NO_CELL ? count + 1 : count - 1);
    return fork;
  }

  /** Frees a fork that leads nowhere, and then returns NONE. */
  unlessEmpty(fork: number): number {
    const { arena } = this;
    if (fork === this.root) return fork;
    if (arena.get(fork, Fork.count) || arena.get(fork, Fork.ended) || arena.get(fork, Fork.unless)) return fork;
    this.free(fork);
    return NONE;
  }

  private cellOf(fork: number, term: number): number {
    return findPair(this.arena.words(fork), placeOf(fork) + Fork.cells, this.arena.get(fork, Fork.capacity), term);
  }

  private doubled(old: number): number {
    const { arena } = this;
    const capacity = arena.get(old, Fork.capacity);
    const fork = this.create(2 * capacity);
    arena.set(fork, Fork.ended, arena.get(old, Fork.ended));
    arena.set(fork, Fork.unless, arena.get(old, Fork.unless));
    const start = placeOf(old) + Fork.cells;
    addPairs(
      arena.words(fork),
      placeOf(fork) + Fork.cells,
      2 * capacity,
      arena.words(old),
      start,
      start + 2 * capacity,
    );
    this.free(old);
    return fork;
  }

  private free(fork: number): void {
    this.arena.free(fork, Fork.cells + 2 * this.arena.get(fork, Fork.capacity));
  }
}
