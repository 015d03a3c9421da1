import { expect, test } from 'vitest';
import { JsonParser } from './json-parser.js';
import type { InputRecord } from './record.js';

function parse(text: string, pieceLength: number) {
  const parser = new JsonParser('records');
  const records: InputRecord[] = [];
  for (let at = 0; at < text.length; at += pieceLength) parser.push(text.slice(at, at + pieceLength), records);
  parser.end(records);
  return records.map(({ json }) => json);
}

test.each([1, 2, 3, 5, 7, 11])('strings that arrive in pieces of %i are read and checked whole', (pieceLength) => {
  const lines = [String.raw`{"a long key":"\\\"\u00e9 and more\\","":""}`, '"x"', String.raw`"\""`];
  expect(parse(lines.join('\n'), pieceLength)).toEqual(lines);
  expect(() => parse(String.raw`"fine so far \u00zz"`, pieceLength)).toThrow('begins no escape');
});
