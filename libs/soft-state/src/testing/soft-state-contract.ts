import { beforeEach, describe, expect, test } from 'vitest';
import type { SoftState } from '../index.js';

const leaseMs = 800;

/** What every `SoftState` must do. */
export function describeSoftStateContract(name: string, store: () => SoftState, flush: () => unknown): void {
  const update = async (renew: Record<string, string> = {}, release: string[] = []) => {
    const leases = await store().updateLeases({ renew: new Map(Object.entries(renew)), release, leaseMs });
    return { ...leases, descriptions: leases.descriptions.toSorted() };
  };
  const settle = (renew: Record<string, string>) => expect.poll(() => update(renew)).toMatchObject({ settled: true });

  describe(`${name} keeps the SoftState contract`, () => {
    beforeEach(async () => void (await flush()));

    test('the number rises with each change, and not with a renewal', async () => {
      await settle({ a: 'A' });
      const { number, era } = await update({ a: 'A' });
      expect(await update({ a: 'A' })).toEqual({ era, number, settled: true, descriptions: ['A'] });
      expect(await update({ a: 'A', b: 'ß' })).toMatchObject({ number: number + 1, descriptions: ['A', 'ß'] });
      expect(await update({ a: 'A2' })).toMatchObject({ number: number + 2, descriptions: ['A2', 'ß'] });
      expect(await update({}, ['b', 'unknown'])).toMatchObject({ number: number + 3, descriptions: ['A2'] });
    });

    test('a lease that is not renewed runs out', async () => {
      expect((await update({ a: 'A', b: 'B' })).descriptions).toEqual(['A', 'B']);
      await expect.poll(() => update({ a: 'A' })).toMatchObject({ settled: true, descriptions: ['A'] });
    });

    test('an emptied store begins another era, unsettled', async () => {
      await settle({ a: 'A' });
      const before = await update();
      await flush();
      const after = await update({ b: 'B' });
      expect(after).toMatchObject({ settled: false, descriptions: ['B'] });
      expect(after.era).not.toBe(before.era);
    });

    test('nothing runs out over a time in which nobody could renew', async () => {
      await settle({ a: 'A', b: 'B' });
      const { number } = await update({ a: 'A', b: 'B' });
      const runsOutAt = Date.now() + leaseMs;
      await expect.poll(() => Date.now()).toBeGreaterThan(runsOutAt);
      expect(await update()).toMatchObject({ number: number + 1, settled: false, descriptions: ['A', 'B'] });
      await expect.poll(() => update({ b: 'B' })).toMatchObject({ settled: true, descriptions: ['B'] });
    });
  });
}
