import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { checkProperty } from '../../../test/support/property.js';
import { formatBytes, Heap, murmur2, newId, quote, sortInSlices } from './index.js';

test('a heap gives the lowest rank first, whatever the order of pushes and pops', () => {
  checkProperty(
    fc.property(fc.array(fc.option(fc.nat(20), { freq: 3 }), { size: 'medium' }), (steps) => {
      const heap = new Heap<{ rank: number }>();
      const model: number[] = [];
      for (const rank of steps) {
        if (rank === null) expect(heap.pop()?.rank).toBe(model.sort((a, b) => a - b).shift());
        else {
          heap.push({ rank });
          model.push(rank);
        }
        expect(heap.size).toBe(model.length);
      }
    }),
  );
});

test("murmur2 agrees with kafkajs's copy of the Java client's, on any part of a buffer", async () => {
  const path = 'kafkajs/src/producer/partitioners/default/murmur2.js';
  const { default: theirs } = (await import(path)) as { default: (key: Buffer) => number };
  checkProperty(
    fc.property(fc.uint8Array({ maxLength: 40 }), (key) => {
      const padded = Buffer.concat([Buffer.from('abc'), key, Buffer.from('z')]);
      expect(murmur2(padded, 3, 3 + key.length)).toBe(theirs(Buffer.from(key)) & 0x7fffffff);
    }),
  );
});

test.each([0, 1, 4_096, 4_097, 30_000])('sorting %i texts in slices gives what Array.sort gives', async (count) => {
  const texts = Array.from({ length: count }, (_, n) => `${['é', '😀', '\uffff', ''][n % 4]}${(n * 7_919) % 10_007}`);
  expect(await sortInSlices(texts)).toEqual(texts.toSorted());
});

test('a long sort lets other work run', async () => {
  let nowMs = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => nowMs++);
  onTestFinished(() => clock.mockRestore());
  const other = vi.fn();
  setImmediate(other);
  await sortInSlices(Array.from({ length: 10_000 }, (_, n) => `${n}`));
  expect(other).toHaveBeenCalled();
});

test('ids are 16 letters and digits, and differ', () => {
  const ids = Array.from({ length: 2_000 }, newId);
  expect(new Set(ids.filter((id) => /^[0-9a-v]{16}$/.test(id))).size).toBe(2_000);
});

test('sizes are exact, and quoted text is one short line', () => {
  expect([0, 2_048, 2 ** 20, 2 ** 20 + 1].map(formatBytes)).toEqual(['0 bytes', '2 KiB', '1 MiB', '1,048,577 bytes']);
  expect(quote('a\n"b"')).toBe('"a\\n\\"b\\""');
  expect(quote('x'.repeat(500))).toBe(`"${'x'.repeat(128)}..."`);
});
