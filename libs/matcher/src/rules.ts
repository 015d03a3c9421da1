// A rule is one distinct filter: a block that holds its program and its routes. Identical filters share a rule, and
// their slots are linked in a ring.
import { lengthOf } from './program/code.js';
import { Arena, NONE, placeOf } from './storage/arena.js';
import { grown, type IntList } from './storage/grow.js';
import { HASH_SEED, mixWord, NO_CELL, PairTable } from './storage/pairs.js';

/** Offsets in a rule's block. Its first two words are a float: the number of the last search that met it. */
export const Rule = {
  words: 2,
  /** One of the slots in its ring. */
  slot: 3,
  slotCount: 4,
  /** 1 if its paths are dotted. From here to the program's end, equal filters have equal words. */
  isDotted: 5,
  /** The program is followed by the number of routes, and then by each. */
  program: 6,
} as const;

// What is kept for each slot.
const RULE = 0;
const NEXT = 1;
const PREVIOUS = 2;
const SLOT_WORDS = 3;

/** The offset at which the program ends, in a rule that begins at `at`. */
export function endOfProgram(words: Int32Array, at: number): number {
  return Rule.program + lengthOf(words[at + Rule.program]!);
}

export function hashOfRule(words: Int32Array, at: number): number {
  let hash = HASH_SEED;
  const end = at + endOfProgram(words, at);
  for (let index = at + Rule.isDotted; index < end; index++) hash = mixWord(hash, words[index]!);
  return hash;
}

export class Rules {
  readonly arena = new Arena();
  private readonly byHash = new PairTable();
  private slots = new Int32Array(0);

  get byteLength(): number {
    return this.arena.byteLength + this.byHash.byteLength + this.slots.byteLength;
  }

  /** The rule of a slot, or NONE. */
  of(slot: number): number {
    return slot * SLOT_WORDS < this.slots.length ? this.slots[slot * SLOT_WORDS + RULE]! : NONE;
  }

  /** The next slot in the ring, which is the same one if its rule is not shared. */
  nextSlot(slot: number): number {
    return this.slots[slot * SLOT_WORDS + NEXT]!;
  }

  /** The rule that has the same program as a draft, which is laid out as a rule is; or NONE. */
  findTwin(draft: Int32Array, hash: number): number {
    const end = endOfProgram(draft, 0);
    for (let cell = this.byHash.first(hash); cell !== NO_CELL; cell = this.byHash.next(cell)) {
      const rule = this.byHash.valueAt(cell);
      let same = Rule.isDotted as number;
      while (same < end && this.arena.get(rule, same) === draft[same]) same++;
      if (same === end) return rule;
    }
    return NONE;
  }

  /** Stores a draft as the rule of one slot. */
  create(draft: IntList, hash: number, slot: number): number {
    const rule = this.arena.allocate(draft.length);
    const words = this.arena.words(rule);
    const at = placeOf(rule);
    const { items, length } = draft;
    for (let index = 0; index < length; index++) words[at + index] = items[index]!;
    words[at + Rule.words] = draft.length;
    words[at + Rule.slot] = slot;
    this.byHash.add(hash, rule);
    this.link(slot, rule, slot, slot);
    return rule;
  }

  share(rule: number, slot: number): void {
    const previous = this.arena.get(rule, Rule.slot);
    this.link(slot, rule, previous, this.nextSlot(previous));
  }

  /** Takes a slot from its rule, and frees the rule if it has no other. */
  release(slot: number): void {
    const { slots, arena } = this;
    const rule = this.of(slot);
    const next = this.nextSlot(slot);
    slots[slot * SLOT_WORDS + RULE] = NONE;
    if (next === slot) {
      this.byHash.remove(hashOfRule(arena.words(rule), placeOf(rule)), rule);
      arena.free(rule, arena.get(rule, Rule.words));
    } else {
      this.join(slots[slot * SLOT_WORDS + PREVIOUS]!, next);
      arena.set(rule, Rule.slot, next);
      arena.set(rule, Rule.slotCount, arena.get(rule, Rule.slotCount) - 1);
    }
  }

  private link(slot: number, rule: number, previous: number, next: number): void {
    if ((slot + 1) * SLOT_WORDS > this.slots.length) this.slots = grown(this.slots, (slot + 1) * SLOT_WORDS);
    this.slots[slot * SLOT_WORDS + RULE] = rule;
    this.arena.set(rule, Rule.slotCount, this.arena.get(rule, Rule.slotCount) + 1);
    this.join(previous, slot);
    this.join(slot, next);
  }

  private join(slot: number, next: number): void {
    this.slots[slot * SLOT_WORDS + NEXT] = next;
    this.slots[next * SLOT_WORDS + PREVIOUS] = slot;
  }
}
