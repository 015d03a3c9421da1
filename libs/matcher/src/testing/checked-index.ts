import { expect } from 'vitest';
import { compileFilter, type Envelope, evaluate, type FilterSource, readEvent } from '#libs/filter';
import { FilterIndex } from '../filter-index.js';

/** Text that begins with a brace is a pattern. */
export function sourceOf(text: string): FilterSource {
  return { syntax: text.startsWith('{') ? 'pattern' : 'where', text };
}

/** An index with the reference evaluator beside it, which every match is held to. */
export class CheckedIndex {
  readonly index = new FilterIndex();
  private readonly filters = new Map<number, { text: string; condition: ReturnType<typeof compileFilter> }>();

  constructor(texts: Iterable<string> = []) {
    for (const text of texts) this.add(text);
  }

  get slots(): number[] {
    return [...this.filters.keys()];
  }

  add(text: string): number {
    const condition = compileFilter(sourceOf(text));
    const slot = this.index.add(condition);
    if (this.filters.has(slot)) throw new Error(`Slot ${slot} was given out twice.`);
    this.filters.set(slot, { text, condition });
    return slot;
  }

  remove(slot: number): void {
    this.index.remove(slot);
    this.filters.delete(slot);
  }

  /** Returns the texts of the filters that match. The data is handed over in the midst of other bytes. */
  expectAgreement(event: string | Uint8Array, envelope?: Envelope): string[] {
    const data = Buffer.from(event);
    const start = 1 + (data.length % 7);
    const batch = Buffer.concat([Buffer.alloc(start, '['), data, Buffer.from('1"}]')]);
    const before = Buffer.from(batch);
    const count = this.index.match(batch, start, start + data.length, envelope);

    const found = new Set(this.index.matches.subarray(0, count));
    const parsed = readEvent(data, envelope);
    const wrong = [...this.filters].filter(
      ([slot, { condition }]) => evaluate(condition, parsed) !== found.delete(slot),
    );
    const faults = {
      wrong: wrong.slice(0, 3).map(([, { text }]) => text),
      unknownSlots: [...found],
      repeats: count - new Set(this.index.matches.subarray(0, count)).size,
      changedData: !batch.equals(before),
      size: this.index.size,
    };
    const none = { wrong: [], unknownSlots: [], repeats: 0, changedData: false, size: this.filters.size };
    expect(faults, data.toString('utf8', 0, 500)).toEqual(none);
    return Array.from(this.index.matches.subarray(0, count), (slot) => this.filters.get(slot)!.text);
  }
}
