import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { checkProperty } from '../../../../test/support/property.js';
import type { Json } from '../json.js';
import { eventText } from '../testing/arbitraries.js';
import { damaged } from '../testing/damage.js';
import { nestsTooDeep } from './nesting.js';
import { readEvent } from './read-event.js';

const nested = (depth: number, open = '[', close = ']') => `${open.repeat(depth)}1${close.repeat(depth)}`;

function plain(json: Json | undefined): unknown {
  if (json instanceof Map) return Object.fromEntries(Array.from(json, ([key, value]) => [key, plain(value)]));
  if (Array.isArray(json)) return json.map(plain);
  return typeof json === 'bigint' ? Number(json) : json;
}

function nativelyParsed(bytes: Buffer): unknown {
  try {
    return JSON.parse(new TextDecoder().decode(bytes), (_, value) => (value === 0 ? 0 : value));
  } catch {
    return undefined;
  }
}

describe('readEvent', () => {
  test('agrees with JSON.parse on valid and damaged text', () => {
    checkProperty(
      fc.property(
        fc.oneof(eventText, fc.json({ stringUnit: 'binary' }), damaged(eventText), damaged(fc.json())),
        (text) => {
          const bytes = Buffer.from(text);
          const { data, problem } = readEvent(bytes);
          fc.pre(!problem?.includes('nested deeper'));
          expect(JSON.stringify(plain(data))).toBe(JSON.stringify(nativelyParsed(bytes)));
        },
      ),
      4000,
    );
  });

  test.each([
    ['a stray byte', Buffer.from('{"a":"\xff"}', 'latin1')],
    ['an encoded surrogate', Buffer.from('{"a":"\xed\xa0\xbd"}', 'latin1')],
    ['UTF-16', Buffer.from('\ufeff{"a":1}', 'utf16le')],
    ['two byte-order marks', Buffer.from('\ufeff\ufeff{}')],
    ['nothing', new Uint8Array()],
  ])('%s is not JSON', (_, bytes) => {
    expect(readEvent(bytes)).toMatchObject({ data: undefined, problem: expect.stringContaining('not JSON') });
  });

  test('data nested past 128 has no paths', () => {
    expect(readEvent(Buffer.from(nested(128))).data).toBeDefined();
    for (const depth of [129, 500_000]) {
      expect(readEvent(Buffer.from(nested(depth)))).toMatchObject({
        data: undefined,
        problem: expect.stringContaining('128'),
      });
    }
  });
});

describe('nestsTooDeep', () => {
  test.each([
    ['128 arrays', nested(128), false],
    ['129 arrays', nested(129), true],
    ['129 arrays with nothing inside', nested(129).replace('1', ''), true],
    ['128 objects', nested(128, '{"a":', '}'), false],
    ['129 objects', nested(129, '{"a":', '}'), true],
    ['128 objects around an empty one', nested(128, '{\n "a": ', '}').replace('1', '{}'), true],
    [
      'both, after a byte-order mark and values',
      `\ufeff [true,-1.5e3,"]\\"]\\\\",${nested(64, '{"a":[', ']}')}]`,
      true,
    ],
    ['many shallow objects', `[${Array(500).fill('{"a":[1]}')}]`, false],
    ['brackets in a string', `["\\"${'['.repeat(500)}"]`, false],
    ['brackets in plain text', `log: ${'['.repeat(500)}`, false],
    ['a log line that begins with a bracket', `[INFO] ${'['.repeat(500)}`, false],
  ])('%s', (_, text, isTooDeep) => {
    const view = new Uint8Array(Buffer.from(`[[${text}`)).subarray(2);
    expect([nestsTooDeep(Buffer.from(text)), nestsTooDeep(view)]).toEqual([isTooDeep, isTooDeep]);
  });

  test('flags just the JSON that readEvent finds too deep', () => {
    checkProperty(
      fc.property(fc.json(), fc.integer({ min: 124, max: 129 }), (json, depth) => {
        const bytes = Buffer.from(nested(depth).replace('1', () => json));
        expect(nestsTooDeep(bytes)).toBe(readEvent(bytes).data === undefined);
      }),
      1000,
    );
  });
});
