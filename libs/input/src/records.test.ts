import fc from 'fast-check';
import iconv from 'iconv-lite';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { checkProperty } from '../../../test/support/property.js';
import { rawValueAt, readRecords } from './index.js';
import { read } from './testing/read.js';

describe('JSON', () => {
  const clean = ['{"a":1}', '{"b":[2,"x y"]}'];

  it.each([
    ['NDJSON', '{"a":1}\n{"b":[2,"x y"]}\n', [1, 2]],
    ['blank lines and mixed line ends', '\r\n{"a":1}\r \r\n\n{"b":[2,"x y"]}', [2, 5]],
    ['an array', '[{"a":1}, {"b":[2,"x y"]}]', [1, 1]],
    ['a pretty array', '[\n {\n  "a": 1\n },\n {"b": [\n 2, "x y"]}\n]\n', [2, 5]],
    ['concatenated values', '{"a":1}{"b":[2,"x y"]}', [1, 1]],
    ['joined files with byte-order marks', '\uFEFF{"a":1}\n\uFEFF{"b":[2,"x y"]}', [1, 2]],
  ])('reads %s, however it is cut', async (_, text, lines) => {
    for (const chunkBytes of [1, 3, Infinity]) {
      expect(await read(text, { chunkBytes })).toEqual({ json: clean, lines, notices: [], error: undefined });
    }
  });

  it('keeps a record as it was written', async () => {
    const record = '{ "z": 12345678901234567890, "a":1.50, "z":"\\u00e9\\/", "__proto__": 1 }';
    expect((await read(`  ${record}  \n`)).json).toEqual([record]);
  });

  it.each(['42', '"hello, world"', 'null'])('reads the one value %s', async (value) => {
    expect((await read(value)).json).toEqual([value]);
  });

  it('asks what a row of arrays means, and takes either answer', async () => {
    expect(await read('[1,2]\n[3]\n')).toMatchObject({ json: [], error: expect.stringMatching(/line 2.*--format/) });
    expect((await read('[1,2]\n[3]\n', { format: 'ndjson' })).json).toEqual(['[1,2]', '[3]']);
    expect((await read('[1,2]\n[3]\n', { format: 'json' })).json).toEqual(['1', '2', '3']);
  });

  it.each([
    ['{"a":1}\n{"b":2\n{"c":3}\n', /line 2: .*on line 3, expected "," or "}"/],
    ['{"a":1}\n{"b":"x\n', /line 2: .*not closed/],
    ['{"a":1}\n{"b":NaN}', /line 2: .*write null/],
    ['{"a":1}\n{"b":2,}', /line 2: .*comma too many/],
    ['{"a":1}\n// note\n', /line 2: .*no comments/],
    ['{"a":1}\n{"b":', /line 2: .*cut short/],
    ['[{"a":1},\n12', /line 2: .*cut short/],
  ])('gives the records before the fault in %j, and its line', async (text, error) => {
    expect(await read(text)).toMatchObject({ json: ['{"a":1}'], error: expect.stringMatching(error) });
  });

  it('refuses a record that never ends', async () => {
    expect((await read(`{"a":[${'"0123456789abcde",'.repeat(1e6)}`, { chunkBytes: 1 << 20 })).error).toMatch(/16 MiB/);
  });

  it('accepts exactly what JSON.parse does', async () => {
    const noise = fc.constantFrom('', ...'{}[]",:\\ \t\n0-e.u');
    const property = fc.asyncProperty(fc.json(), fc.nat(), noise, fc.nat(9), async (json, place, char, cut) => {
      const at = place % json.length;
      const text = `{"v":${json.slice(0, at)}${char}${json.slice(at + (place % 2))}}`;
      const result = await read(text, { chunkBytes: cut + 1 });
      let expected: unknown;
      try {
        expected = [JSON.parse(Buffer.from(text).toString())];
      } catch {
        expected = undefined;
      }
      const isOneValue = !result.error && result.json.length === 1;
      expect(isOneValue ? [JSON.parse(result.json[0]!)] : undefined).toEqual(expected);
    });
    await checkProperty(property, 2000);
  });
});

describe('encodings', () => {
  const record = '{"city":"São Paulo – 5 €"}';

  it.each([
    ['utf-8', true],
    ['utf-16le', true],
    ['utf-16be', true],
    ['utf-16le', false],
    ['utf-16be', false],
    ['utf-32le', true],
  ] as const)('reads %s (mark: %s)', async (encoding, addBOM) => {
    const wide = `{"text":"😀${'漢字'.repeat(20)}"}`;
    for (const chunkBytes of [1, 7, Infinity]) {
      const result = await read(iconv.encode(`${record}\r\n${wide}\r\n`, encoding, { addBOM }), { chunkBytes });
      expect(result).toEqual({ json: [record, wide], lines: [1, 2], notices: [], error: undefined });
    }
  });

  it.each([1, Infinity])('reads Windows-1252 and says so, in chunks of %d', async (chunkBytes) => {
    const result = await read(iconv.encode(`{}\n${record}\n{"a":"ação"}`, 'windows-1252'), { chunkBytes });
    expect(result.json).toEqual(['{}', record, '{"a":"ação"}']);
    expect(result.notices).toEqual([expect.stringMatching(/line 2: .*Windows-1252/)]);
  });

  it.each([
    ['gbk', '北京'],
    ['windows-1251', 'Москва'],
    ['shift_jis', 'トウキョウ'],
  ] as const)('asks about %s rather than misread it', async (encoding, city) => {
    const bytes = iconv.encode(`{}\n{"city":"${city}"}\n`, encoding);
    expect(await read(bytes)).toMatchObject({ json: ['{}'], error: expect.stringMatching(/line 2: .*--encoding/) });
    expect((await read(bytes, { encoding })).json).toEqual(['{}', `{"city":"${city}"}`]);
  });

  it('refuses a mix of encodings, in either order', async () => {
    const [modern, legacy] = [Buffer.from(`${record}\n`), iconv.encode(`${record}\n`, 'windows-1252')];
    for (const bytes of [Buffer.concat([modern, legacy]), Buffer.concat([legacy, modern])]) {
      expect(await read(bytes)).toMatchObject({ json: [record], error: expect.stringMatching(/line 2: .*--encoding/) });
    }
  });

  it('names what is not text, and an unknown encoding', async () => {
    expect((await read(gzipSync('{}'))).error).toMatch(/gzip/);
    expect((await read('{}', { encoding: 'klingon' })).error).toMatch(/no encoding "klingon"/);
  });
});

it.each([
  ['NDJSON', ['{"a":1}\n', '{"a":2}\n'], ['{"a":1}', '{"a":2}']],
  ['numbers', ['1\n', '2\n'], ['1', '2']],
  ['an array', ['[{"a":1}', ',{"a":2}'], ['{"a":1}', '{"a":2}']],
  ['CSV', ['a,b\r\n1,"x"\r\n', '2,y\r'], ['{"a":1,"b":"x"}', '{"a":2,"b":"y"}']],
])('yields each record of live %s before it asks for more', async (_, chunks, expected) => {
  let given = 0;
  async function* bytes() {
    while (given < chunks.length) yield Buffer.from(chunks[given++]!);
  }
  const records = readRecords({ name: 'pipe', bytes: bytes() });
  for (const [index, json] of expected.entries()) {
    expect((await records.next()).value).toMatchObject([{ json }]);
    expect(given).toBe(index + 1);
  }
});

it('finds a value by path, as it was written', () => {
  const json = '{"a": 1, "b,": {"c": [[], "x]", 12345678901234567890]}, "\\u0061": "last"}';
  expect(rawValueAt(json, ['b,', 'c', 2])).toBe('12345678901234567890');
  expect(rawValueAt(json, ['a'])).toBe('"last"');
  expect(rawValueAt(json, ['b,', 'c', 0, 0])).toBeUndefined();
  expect(rawValueAt(json, ['a', 'length'])).toBeUndefined();
});
