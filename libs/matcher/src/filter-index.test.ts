import { describe, expect, it } from 'vitest';
import { compileFilter } from '#libs/filter';
import { FilterIndex } from './filter-index.js';

const where = (text: string) => compileFilter({ syntax: 'where', text });
const userFilter = (id: number) => where(`user = 'u${id}' AND price > ${id % 100}`);

function indexOf(count: number) {
  const index = new FilterIndex();
  return { index, slots: Array.from({ length: count }, (_, id) => index.add(userFilter(id))) };
}

describe('FilterIndex', () => {
  it('gives memory back as filters are removed', () => {
    const { index, slots } = indexOf(3000);
    const full = index.byteLength;
    for (const slot of slots.slice(150)) index.remove(slot);
    expect(index.byteLength).toBeLessThan(full / 4);
    for (const slot of slots.slice(0, 150)) index.remove(slot);
    expect(index.byteLength).toBe(0);
  });

  it('does not grow while filters are replaced by ones with values that it has never seen', () => {
    const { index, slots } = indexOf(600);
    const full = index.byteLength;
    let most = 0;
    for (let id = slots.length; id < 20 * slots.length; id++) {
      index.remove(slots[id % slots.length]!);
      slots[id % slots.length] = index.add(userFilter(id));
      most = Math.max(most, index.byteLength);
    }
    expect(most).toBeLessThan(3 * full);
  });

  it('refuses a slot that holds nothing, and bytes that are not there', () => {
    const { index } = indexOf(2);
    index.remove(0);
    for (const slot of [0, 2, -1, 0.5]) expect(() => index.remove(slot)).toThrow('holds no filter');
    expect(() => index.match(Buffer.from('{}'), 1, 3)).toThrow('are not within');
  });
});
