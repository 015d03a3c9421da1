import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Random } from '../../../../bench/workloads/random.js';
import { checkProperty } from '../../../../test/support/property.js';
import { Arena, placeOf } from './arena.js';
import { NO_CELL, PairTable } from './pairs.js';

/** Calls `add` and `remove` so that what is held grows, shrinks, grows again and drains. */
function growAndDrain<Item>(random: Random, peak: number, add: () => Item, remove: (item: Item) => void) {
  const held: Item[] = [];
  const removeOne = () => remove(held.splice(random.below(held.length), 1)[0]!);
  for (const shareOfAdds of [0.9, 0.1, 0.8]) {
    for (let change = 0; change < peak; change++) {
      if (held.length === 0 || random.fraction() < shareOfAdds) held.push(add());
      else removeOne();
    }
  }
  while (held.length > 0) removeOne();
}

const seeded = (check: (random: Random) => void) =>
  fc.property(fc.noShrink(fc.integer()), (state) => check(new Random(state)));

describe('PairTable', () => {
  it('finds just what it holds, in the midst of resizing too', () => {
    const property = seeded((random) => {
      const table = new PairTable();
      const model = Array.from({ length: 1500 }, () => new Set<number>());
      const hashes = model.map(() => random.below(2 ** 32) | 0);
      let [values, faults] = [0, 0];
      const checkOne = () => {
        const key = random.below(model.length);
        const found: number[] = [];
        for (let cell = table.first(hashes[key]!); cell !== NO_CELL; cell = table.next(cell))
          found.push(table.valueAt(cell));
        if (found.length !== model[key]!.size || !found.every((value) => model[key]!.has(value))) faults++;
      };
      const add = () => {
        const key = random.below(model.length);
        table.add(hashes[key]!, ++values);
        model[key]!.add(values);
        checkOne();
        return [key, values] as const;
      };
      growAndDrain(random, 4000, add, ([key, value]) => {
        table.remove(hashes[key]!, value);
        model[key]!.delete(value);
        checkOne();
      });
      expect(faults).toBe(0);
      expect(table.byteLength).toBeLessThan(1000);
    });
    checkProperty(property, 10);
  });
});

describe('Arena', () => {
  it('never lets two blocks overlap', () => {
    const property = seeded((random) => {
      const arena = new Arena();
      const blockAt = (address: number, words: number) =>
        arena.words(address).subarray(placeOf(address), placeOf(address) + words);
      let [marks, faults] = [0, 0];
      const add = () => {
        const words = random.below(200) ? 1 + random.below(random.pick([8, 100, 2000])) : 60_000 + random.below(10_000);
        const address = arena.allocate(words);
        blockAt(address, words).fill(++marks);
        return { address, words, mark: marks };
      };
      growAndDrain(random, 1000, add, ({ address, words, mark }) => {
        const block = blockAt(address, words);
        if (block.length !== words || block.some((word) => word !== mark)) faults++;
        arena.free(address, words);
      });
      expect(faults).toBe(0);
    });
    checkProperty(property, 10);
  });

  it('gives back the pages of a size that is no longer used', () => {
    const arena = new Arena();
    const blocks = Array.from({ length: 5000 }, () => arena.allocate(1000));
    expect(arena.byteLength).toBeGreaterThan(20e6);
    for (const block of blocks) arena.free(block, 1000);
    expect(arena.byteLength).toBeLessThanOrEqual(2 ** 20);
    expect(arena.spareWordCount).toBe(arena.wordCount);
  });
});
