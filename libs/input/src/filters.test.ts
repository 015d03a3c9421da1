import { expect, it } from 'vitest';
import { readFilters } from './index.js';
import { inputOf } from './testing/read.js';

async function filtersIn(text: string) {
  const filters = [];
  for await (const batch of readFilters(inputOf(text))) filters.push(...batch);
  return filters;
}

it('keeps a pattern as it was written, whether an object or a string', async () => {
  const pattern = '{"id":[12345678901234567890],"id":[2]}';
  const text = `{"name":"a","pattern":${pattern}}\n{"name":7,"pattern":${JSON.stringify(pattern)},"note":"x"}`;
  expect(await filtersIn(text)).toEqual([
    { name: 'a', line: 1, pattern },
    { name: '7', line: 2, pattern },
  ]);
});

it('reads every cell of a CSV as text', async () => {
  expect(await filtersIn('Name;Where;Pattern\n1.50;TRUE;\nb;;"{""a"":[1]}"\n')).toEqual([
    { name: '1.50', line: 2, where: 'TRUE' },
    { name: 'b', line: 3, pattern: '{"a":[1]}' },
  ]);
});

it.each([
  ['{"where":"a"}', /no "name"/],
  ['{"name":"b"}', /neither/],
  ['{"name":"b","where":"a","pattern":{}}', /both/],
  ['{"name":"b","where":{}}', /must be text/],
  ['"a > 1"', /must be an object/],
])('refuses %s with its line', async (record, reason) => {
  const reading = filtersIn(`{"name":"a","where":"a"}\n\n${record}\n`);
  await expect(reading).rejects.toMatchObject({ line: 3, message: expect.stringMatching(reason) });
});
