import fc from 'fast-check';
import { expect, it } from 'vitest';
import { checkProperty } from '../../../test/support/property.js';
import { read } from './testing/read.js';

const clean = ['{"city":"Köln","price":1234.5,"zip":"02134"}', '{"city":"Oslo","price":-3,"zip":null}'];
const table = 'city,price,zip\nKöln,1234.5,02134\nOslo,-3,\n';

it.each([
  ['commas', table],
  ['tabs', table.replaceAll(',', '\t')],
  ['semicolons and decimal commas', 'city;price;zip\r\nKöln;1234,5;02134\r\nOslo;-3;'],
  ['thousands points', 'city;price;zip\nKöln;1.234,5;02134\nOslo;−3;\n'],
  ['quotes and thousands commas', '"city","price","zip"\r"Köln","1,234.5","02134"\r"Oslo","-3",""\r'],
  ['spaces', 'city , price, zip\n Köln, 1234.5 , "02134"\nOslo, -3, \n'],
  ['empty rows and a spare column', '\ncity,price,zip,\nKöln,1234.5,02134,\n,,,\n  \nOslo,-3,,\n,,,\n'],
  ['a line that names the delimiter', `sep=|\n${table.replaceAll(',', '|')}`],
  ['a title', `Prices\n${table}`],
  ['a quoted title with a comma', `"Prices, 2026"\n\n${table}`],
  ['padded titles', `Prices,,\nAll shops,,\n,,\n${table}`],
  ['a title with a comma', `Prices, 2026\n\n${table}`],
])('reads a table with %s, however it is cut', async (_, text) => {
  for (const chunkBytes of [1, 5, Infinity]) {
    expect(await read(text, { chunkBytes })).toMatchObject({ json: clean, error: undefined });
  }
});

it('skips notes above the table, and says so', async () => {
  const result = await read(`Exported,2026-01-31\nShop,All\n\n${table}`);
  expect(result).toMatchObject({ json: clean, lines: [5, 6], notices: [expect.stringMatching(/line 4.*header/)] });
});

it.each([
  ['12345678901234567890', '12345678901234567890'],
  ['1.234', '1.234'],
  ['.5', '0.5'],
  ['1.5E+03', '1.5E+03'],
  ['１２．５', '12.5'],
  ['TRUE', 'true'],
  ['007', '"007"'],
  ['+4420123', '"+4420123"'],
  ['555 123 456', '"555 123 456"'],
  ['192.168.100.200', '"192.168.100.200"'],
  ['12e45678', '"12e45678"'],
  ['2026-01-31', '"2026-01-31"'],
  ['-', '"-"'],
  ['5" nail', '"5\\" nail"'],
])('reads the cell %s as %s', async (cell, json) => {
  expect((await read(`a,__proto__\nx,${cell}\n`)).json).toEqual([`{"a":"x","__proto__":${json}}`]);
});

it('settles 1.234 by other numbers, or asks', async () => {
  expect((await read('a;b\nx;1.234\ny;2,5\n')).json[0]).toBe('{"a":"x","b":1234}');
  expect((await read('a;b\n0.5;1.234\n')).json[0]).toBe('{"a":0.5,"b":1.234}');
  expect((await read('a;b\nx;1.234\n')).error).toMatch(/line 2: "1.234" .* may be 1.234 or 1234. Give --decimal/);
  expect((await read('a,b\nx,"1,234"\n')).error).toMatch(/--decimal/);
  expect((await read('a;b\nx;1.234\n', { decimal: ',' })).json).toEqual(['{"a":"x","b":1234}']);
});

it.each(['$12.50', '12 kg', '5%', '(3)', '3-'])('says that %s stays text', async (cell) => {
  const result = await read(`a,b\nx,${cell}\ny,${cell}\n`);
  expect(result.json[0]).toBe(`{"a":"x","b":"${cell}"}`);
  expect(result.notices).toEqual([expect.stringMatching(/line 2: .* kept as text/)]);
});

it('tells of a column with both numbers and text, and keeps it text when asked', async () => {
  const text = 'a,zip\nx,02134\ny,94110\nz,10001\n';
  expect((await read(text)).notices).toEqual([expect.stringMatching(/line 3: .*"02134".*--text "zip"/)]);
  expect((await read(text, { textColumns: ['zip'] })).json[1]).toBe('{"a":"y","zip":"94110"}');
});

it.each([
  ['a,b;c\nx,y;z\n', /line 1: .*--delimiter/, { delimiter: ';' }, '{"a,b":"x,y","c":"z"}'],
  ['SFO,75\nOAK,3\n', /line 1: .*"75".*--header-line/, { headerLine: 1 }, '{"SFO":"OAK","75":3}'],
  ['Who,,What\na,b,c\nx,y,z\n', /Column 2 .*--header-line/, { headerLine: 2 }, '{"a":"x","b":"y","c":"z"}'],
  ['name\nAda\n', /--format csv/, { format: 'csv' }, '{"name":"Ada"}'],
  ['"name"\n"Ada"\n', /--format csv/, { name: 'A.CSV' }, '{"name":"Ada"}'],
] as const)('names the flag that settles %j', async (text, error, answer, json) => {
  expect(await read(text)).toMatchObject({ json: [], error: expect.stringMatching(error) });
  expect(await read(text, answer)).toMatchObject({ json: [json], error: undefined });
});

it.each([
  ['a,b\n"x\ny",1\nz\n', 1, /line 4: This row has 1 cell, but the header has 2/],
  ['a,b\nx,y,z\np,q\nr,s\n', 0, /line 2: This row has 3 cells/],
  ['a,b\nx,1\n"y,2\nz,3\n', 1, /line 3: A quote .* never closed/],
  ['a,b\nx,1\n"y" z,2\n', 1, /line 3: Text follows a closing quote/],
  ['a,a\nx,y\n', 0, /line 1: Two columns are named "a"/],
  ['hello, world\n', 0, /neither JSON nor a table/],
])('gives the rows before the fault in %j, and its line', async (text, count, error) => {
  const result = await read(text);
  expect(result.json).toHaveLength(count);
  expect(result.error).toMatch(error);
});

it('returns any quoted text unchanged', async () => {
  const cell = fc.string({ unit: fc.constantFrom(...'ab",;\t\n é'), minLength: 1 });
  const property = fc.asyncProperty(fc.array(fc.tuple(cell, cell)), fc.nat(20), async (rows, cut) => {
    const lines = rows.map((row) => row.map((text) => `"${text.replaceAll('"', '""')}"`).join(','));
    const result = await read(['a,b', ...lines].join('\r\n'), { name: 'x.csv', chunkBytes: cut + 1 });
    expect(result).toMatchObject({ json: rows.map(([a, b]) => JSON.stringify({ a, b })), error: undefined });
  });
  await checkProperty(property);
});

it.each([
  ['Customers, March\n\n', 3],
  ['Report\nCustomers, March\n,\n', 4],
  ['Customers, March\n\nNorth, South\n\n', 5],
])('asks which row is the header after %j', async (titles, headerLine) => {
  const text = `${titles}name,city\nAnn,Boston\n`;
  for (const chunkBytes of [1, Infinity]) {
    const error = expect.stringContaining(`--header-line ${headerLine} if it is a title`);
    expect(await read(text, { chunkBytes })).toMatchObject({ json: [], error });
  }
  expect((await read(text, { headerLine })).json).toEqual(['{"name":"Ann","city":"Boston"}']);
});

it.each(['a,b\n\nx,1\ny,2\n', 'a,b\n\nx,p\n\ny,q\n\n', 'a,"b\nc"\nx,p\ny,q\n'])(
  'keeps the first row of %j as the header',
  async (text) => expect(await read(text)).toMatchObject({ json: { length: 2 }, notices: [], error: undefined }),
);

it('reads one column of decimal commas', async () => {
  for (const chunkBytes of [1, Infinity]) {
    for (const format of [undefined, 'csv'] as const) {
      const { json } = await read('price\n3\n1,5\n2,5\n', { decimal: ',', chunkBytes, format });
      expect(json).toEqual(['{"price":3}', '{"price":1.5}', '{"price":2.5}']);
    }
  }
  expect((await read('price\n1,5\n2,5\n')).error).toMatch(/give --decimal comma/);
  expect((await read('Prices\na,b\n"1,5",2\n', { decimal: ',' })).json).toEqual(['{"a":1.5,"b":2}']);
});
