import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { checkProperty } from '../../../../test/support/property.js';
import { compileFilter } from '../compile.js';
import type { LikePart } from '../form.js';
import { listOf, oneOf } from '../testing/vocabulary.js';
import { parseInstant } from './instant.js';
import { parseIp } from './ip.js';
import { appendLikePart, compileLike } from './like.js';
import { parseJsonNumber, shortDecimal } from './number.js';
import { compareCodePoints, foldCase } from './text.js';

const character = oneOf(['a', 'a', 'a', 'b', '\n', '\uffff', '😀', '\ud83d', '\ude00']);
const text = listOf(character, 0, 6).map((characters) => characters.join(''));

describe('numbers', () => {
  test.each([
    ['-0', 0],
    ['1e-400', 0],
    ['9007199254740991', 9007199254740991],
    ['9007199254740992', 9007199254740992n],
    ['-9007199254740993', -9007199254740993n],
    ['9007199254740993.000', 9007199254740993n],
    ['0.9007199254740993E+16', 9007199254740993n],
    ['90071992547409930e-1', 9007199254740993n],
    ['9007199254740992.5', 9007199254740992n],
    ['1e23', 10n ** 23n],
    ['-1e999', -Infinity],
  ])('%s', (json, value) => {
    expect(parseJsonNumber(json)).toBe(value);
  });

  test('a megabyte of zeros is read', () => {
    expect(parseJsonNumber(`1${'0'.repeat(1e6)}e-999980`)).toBe(10n ** 20n);
    expect(parseJsonNumber(`0.${'0'.repeat(1e6)}1e1000021`)).toBe(10n ** 20n);
  });

  test('the short cut for decimals rounds as Number does', () => {
    checkProperty(
      fc.property(fc.stringMatching(/^-?(0|[1-9]\d{0,15})(\.\d{1,15})?(e-?\d)?$/), (json) => {
        const wanted = json.length > 15 || json.includes('e') ? undefined : parseJsonNumber(json);
        expect(shortDecimal(` ${json} `, 1, json.length + 1)).toBe(wanted);
      }),
      5000,
    );
  });
});

describe('text', () => {
  test('is ordered by code point', () => {
    const sortKey = (value: string) =>
      Array.from(value, (c) => c.codePointAt(0)!.toString(16).padStart(6, '0')).join('');
    checkProperty(
      fc.property(text, text, text, (shared, endA, endB) => {
        const [a, b] = [shared + endA, shared + endB];
        expect(Math.sign(compareCodePoints(a, b))).toBe(a === b ? 0 : sortKey(a) < sortKey(b) ? -1 : 1);
      }),
      3000,
    );
  });

  test.each([
    ['AbC-1', 'abc-1'],
    ['ÉCOLE', 'école'],
    ['ΟΔΟΣ οδος', 'οδοσ οδοσ'],
    ['ẞß', 'ßß'],
    ['Iıİ', 'iıİ'],
    ['𐐀', '𐐨'],
  ])('%s folds to %s', (given, folded) => {
    expect(foldCase(given)).toBe(folded);
  });

  test('each code point folds to one, for good, and only two fold into ASCII', () => {
    const all = Array.from({ length: 0x20000 - 0x80 }, (_, index) => String.fromCodePoint(index + 0x80));
    const changed = all.filter((c) => foldCase(c) !== c);
    expect(
      changed.filter((c) => Array.from(foldCase(c)).length !== 1 || foldCase(foldCase(c)) !== foldCase(c)),
    ).toEqual([]);
    expect(changed.filter((c) => foldCase(c) < '\x80')).toEqual(['ſ', '\u212a']);
  });
});

describe('like', () => {
  function partsOf(pattern: string) {
    const parts: LikePart[] = [];
    for (const c of pattern) appendLikePart(parts, c === '%' ? 'many' : c === '_' ? 'one' : { text: c });
    return parts;
  }
  const fits = (pattern: string, value: string) => compileLike(partsOf(pattern), false)(value);
  const fitsByRegExp = (pattern: string, value: string) =>
    new RegExp(`^${pattern.replaceAll('%', '.*').replaceAll('_', '.')}$`, 'su').test(value);

  test('agrees with a regular expression', () => {
    const pattern = listOf(fc.oneof(character, oneOf(['%', '%', '_'])), 0, 7).map((pieces) => pieces.join(''));
    checkProperty(
      fc.property(pattern, text, (given, value) => fits(given, value) === fitsByRegExp(given, value)),
      20_000,
    );
  });

  test('finds segments that span several words of state', () => {
    const value = fc.array(oneOf(['a', 'a', 'a', 'b', '😀']), { minLength: 150, maxLength: 200 });
    const edits = listOf(fc.tuple(fc.nat(99), oneOf(['_', '_', 'a'])), 0, 4);
    checkProperty(
      fc.property(value, fc.nat(50), fc.integer({ min: 30, max: 100 }), edits, (characters, start, length, changes) => {
        const segment = characters.slice(start, start + length);
        for (const [at, piece] of changes) segment[at % length] = piece;
        const [pattern, whole] = [`%${segment.join('')}%b%`, characters.join('')];
        return fits(pattern, whole) === fitsByRegExp(pattern, whole);
      }),
      1000,
    );
  });

  test('finds long plain segments that overlap themselves', () => {
    const run = fc.tuple(fc.nat(40), character).map(([length, last]) => 'a'.repeat(length) + last);
    const runs = (least: number, most: number) => listOf(run, least, most).map((each) => each.join(''));
    checkProperty(
      fc.property(runs(8, 12), fc.nat(60), fc.nat(120), runs(0, 1), (value, start, length, extra) => {
        const pattern = `%${value.slice(start, start + length)}${extra}%a%`;
        return fits(pattern, value) === fitsByRegExp(pattern, value);
      }),
      2000,
    );
  });

  test.each(['LIKE', 'ILIKE'])('%s limits only an inner segment that holds _', (keyword) => {
    const compiling = (pattern: string) => () =>
      compileFilter({ syntax: 'where', text: `a ${keyword} '${pattern}' ESCAPE '!'` });
    const long = 'a_'.repeat(200);
    for (const pattern of [`%${'😀_'.repeat(64)}%`, `${long}%${long}`, `_%${'a!_'.repeat(200)}%`]) {
      expect(compiling(pattern)).not.toThrow();
    }
    expect(compiling(`%x%${'a_'.repeat(64)}b%`)).toThrow(/holds _ is longer than the limit of 128 characters/);
  });

  test('finishes on patterns that make backtracking endless', () => {
    const value = 'a'.repeat(2 ** 20);
    expect(fits(`${'%a'.repeat(5000)}%b%`, value)).toBe(false);
    expect(fits(`${'%a_'.repeat(5000)}%`, value)).toBe(true);
    expect(fits(`%${'a_'.repeat(63)}b%`, value)).toBe(false);
    expect(fits(`%${'a'.repeat(60_000)}b%`, `${value}b`)).toBe(true);
  });
});

describe('instants', () => {
  test('agree with Date', () => {
    const date = fc.date({ min: new Date('0000-01-02'), max: new Date('9999-12-30'), noInvalidDate: true });
    checkProperty(
      fc.property(date, oneOf(['Z', '+05:45', '-23:59', '-00:00']), (moment, zone) => {
        const written = moment.toISOString().replace('Z', zone);
        expect(parseInstant(written)).toBe(BigInt(Date.parse(written)) * 1_000_000n);
      }),
      1000,
    );
  });

  test.each([
    ['1970-01-01t00:00:00.123456789987z', 123_456_789n],
    ['1969-12-31 23:59:59.5Z', -500_000_000n],
    ['1969-12-31T23:59:60Z', 0n],
    ...['1970-01-01', '1970-01-01T00:00Z', '1970-01-01T00:00:00', '1970-01-01T00:00:00+0100', '1970-01-01T00:00:00.Z']
      .concat(['2026-02-29T00:00:00Z', '2026-13-01T00:00:00Z', '2026-01-00T00:00:00Z', '2026-01-01T24:00:00Z'])
      .concat(['2026-01-01T00:60:00Z', '2026-01-01T00:00:00+24:00', '2026-01-01T00:00:00Z\n'])
      .map((written): [string, undefined] => [written, undefined]),
  ])('%j', (written, instant) => {
    expect(parseInstant(written)).toBe(instant);
  });
});

describe('IP addresses', () => {
  test.each([
    ['10.0.1.255', 4, 0x0a0001ffn],
    ['::', 6, 0n],
    ['::1', 6, 1n],
    ['1::', 6, 1n << 112n],
    ['2001:DB8::a:1', 6, 0x20010db80000000000000000000a0001n],
    ['1:2:3:4:5:6:7:8', 6, 0x00010002000300040005000600070008n],
    ['::ffff:10.0.0.1', 6, 0xffff0a000001n],
  ])('%s', (written, family, address) => {
    expect(parseIp(written)).toEqual({ family, address });
  });

  test.each(['', '1.2.3', '1.2.3.256', '01.2.3.4', '1.2.3.4 ', '1::2::3', 'fe80::1%eth0', '12:30'])(
    'not %j',
    (written) => {
      expect(parseIp(written)).toBeUndefined();
    },
  );
});
