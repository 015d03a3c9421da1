import { HASH_SEED, mixWord, NO_CELL, PairTable } from './storage/pairs.js';

export const NO_SLOT = -1;

function hashOf(name: string): number {
  let hash = HASH_SEED;
  for (let at = 0; at < name.length; at++) hash = mixWord(hash, name.charCodeAt(at));
  return hash;
}

/** Filters' names and slots, both ways. With a million names it is twice as fast as a Map, in half the room. */
export class Names {
  private readonly bySlot: string[] = [];
  /** Holds each slot plus one, since a table cannot hold 0. */
  private readonly slotsByHash = new PairTable();

  slotOf(name: string): number {
    const { slotsByHash } = this;
    for (let cell = slotsByHash.first(hashOf(name)); cell !== NO_CELL; cell = slotsByHash.next(cell)) {
      if (this.bySlot[slotsByHash.valueAt(cell) - 1] === name) return slotsByHash.valueAt(cell) - 1;
    }
    return NO_SLOT;
  }

  /** The names of the first `count` slots. */
  of(slots: Int32Array, count: number): string[] {
    const { bySlot } = this;
    // oxlint-disable-next-line no-new-array -- several times as fast as Array.from or push
    const names = new Array<string>(count);
    for (let at = 0; at < count; at++) names[at] = bySlot[slots[at]!]!;
    return names;
  }

  add(name: string, slot: number): void {
    this.bySlot[slot] = name;
    this.slotsByHash.add(hashOf(name), slot + 1);
  }

  /** Keeps the string that it has, so that a replacement leaves the garbage collector no old one to find. */
  move(from: number, to: number): void {
    const name = this.bySlot[from]!;
    this.slotsByHash.replace(hashOf(name), from + 1, to + 1);
    this.bySlot[to] = name;
    this.bySlot[from] = '';
  }

  remove(slot: number): void {
    this.slotsByHash.remove(hashOf(this.bySlot[slot]!), slot + 1);
    this.bySlot[slot] = '';
  }
}
