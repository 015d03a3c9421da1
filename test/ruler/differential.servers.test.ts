// Generated patterns and events, judged by Riffle and by Event Ruler. The vocabulary steers round the differences that
// docs/patterns.md lists; documented.servers.test.ts pins each of those.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  jsonArray,
  jsonObjectOf,
  listsOver,
  patternsAround,
  patternsOver,
} from '../../libs/filter/src/testing/patterns.js';
import { mostly, oneOf, written } from '../../libs/filter/src/testing/vocabulary.js';
import { seed } from '../support/property.js';
import { askRiffle, askRuler } from './judges.js';

const scale = Number(process.env.RIFFLE_RUNS ?? 1);

const plainKey = oneOf(['a', 'b', 'c']);
// `a-` sorts between `a` and `a.b`.
const key = mostly(plainKey, oneOf(['a.b', 'b.c', 'a.b.c', 'a-', 'A', 'é', '__proto__']), 6);
const number = mostly(
  oneOf(['0', '1', '2', '3', '-1', '1.5']),
  oneOf(['-0', '-0.0', '1.0', '1e0', '10e-1', '0.1', '-2.5E+2', '1e-300', '1e20', '4294967296', '9007199254740991']),
  2,
);
const text = mostly(
  oneOf(['a', 'b', 'ab', 'abc', 'ba', 'AB', 'aab', 'abab', '']),
  oneOf([
    ...['1', 'true', 'null', 'a\\b', 'a\nb', 'a*b', '*', 'a b', 'é', 'É', 'aÉ', '名前', '12:30', 'a:b'],
    ...['10.0.0.1', '10.0.0.255', '10.0.1.0', '192.168.0.1', '2001:db8::1', '2001:DB8:0:0:0:0:0:1', '2001:db8::3'],
  ]),
  2,
);
const vocabulary = { key, number, text };
const scalar = fc.oneof(
  number,
  text.map((value) => JSON.stringify(value)),
  text.map((value) => JSON.stringify(value)),
  oneOf(['true', 'false', 'null']),
);

/** Whether dots let two keys reach one name, and one of them holds an array there: a listed difference. */
function mixesDotsWithArrays(value: unknown, arrays: string[] = [], reached: string[] = [], at = ''): boolean {
  if (Array.isArray(value)) {
    arrays.push(at);
    if (value.some((element) => mixesDotsWithArrays(element))) return true;
  } else if (typeof value === 'object' && value !== null) {
    for (const [name, member] of Object.entries(value)) {
      let path = at;
      for (const step of name.split('.')) reached.push((path += `.${step}`));
      if (mixesDotsWithArrays(member, arrays, reached, path)) return true;
    }
  }
  return arrays.some((name) => reached.indexOf(name) !== reached.lastIndexOf(name));
}

function eventsOver(name: fc.Arbitrary<string>, leaf: fc.Arbitrary<string>, depth: number): fc.Arbitrary<string> {
  const leaves = mostly(leaf, jsonArray(leaf, 0, 3));
  if (depth === 0) return jsonObjectOf(fc.tuple(name, leaves), 0, 4);
  const object = eventsOver(name, leaf, depth - 1);
  const objects = jsonArray(mostly(object, fc.oneof(leaf, jsonArray(object, 0, 2)), 8), 1, 3);
  return jsonObjectOf(fc.tuple(name, fc.oneof(leaves, object, objects)), 1, 5);
}

/** The patterns with no `$or` and one item in each list that, between them, mean what `pattern` means. */
function alternativesOf(pattern: object, prefix = ''): object[] {
  return Object.entries(pattern).reduce<object[]>(
    (soFar, [name, value]) => {
      let options: object[];
      if (name === '$or') options = value.flatMap((branch: object) => alternativesOf(branch, prefix));
      else if (Array.isArray(value)) options = value.map((item) => ({ [prefix + name]: [item] }));
      else options = alternativesOf(value, `${prefix}${name}.`);
      return soFar.flatMap((fields) => options.map((option) => ({ ...fields, ...option })));
    },
    [{}],
  );
}

/** Ruler can lose a match when alternatives share a Machine, so this gives each its own. */
function askRulerPiecemeal(patterns: string[], events: string[]): string[] {
  if (patterns.length === 0) return [];
  const pieces = patterns.map((json) => alternativesOf(JSON.parse(json)).map((piece) => JSON.stringify(piece)));
  const verdicts = askRuler([{ patterns: pieces.flat(), events }], 'refuse');
  return pieces.map(({ length }) => {
    const own = verdicts.splice(0, length);
    return events.map((_, at) => Number(own.some((verdict) => verdict[at] === '1'))).join('');
  });
}

function compare(pattern: fc.Arbitrary<string>, event: fc.Arbitrary<string>, patternCount: number, eventCount: number) {
  const patterns = fc.sample(pattern, { seed, numRuns: patternCount * scale, unbiased: true });
  const comparable = event.filter((json) => !mixesDotsWithArrays(JSON.parse(json)));
  const events = fc.sample(comparable, { seed: seed + 1, numRuns: eventCount, unbiased: true });
  const [ours, theirs] = [askRiffle([{ patterns, events }]), askRuler([{ patterns, events }], 'refuse')];
  const refusedBy = (verdicts: string[]) => patterns.filter((_, index) => verdicts[index] === 'refused');
  expect(refusedBy(ours), `seed ${seed}`).toEqual(refusedBy(theirs));

  const disputed = patterns.flatMap((json, index) =>
    ours[index] === theirs[index] ? [] : [{ json, riffle: ours[index]! }],
  );
  const appeals = askRulerPiecemeal(
    disputed.map(({ json }) => json),
    events,
  );
  const disagreements = disputed.flatMap(({ json, riffle }, index) => {
    const at = events.findIndex((_, at) => riffle[at] !== appeals[index]![at]);
    return at < 0 ? [] : [`${json} on ${events[at]}: Riffle says ${riffle[at]}`];
  });
  const shortest = disagreements.sort((a, b) => a.length - b.length).slice(0, 10);
  expect(shortest, `${disagreements.length} disagreements with seed ${seed}`).toEqual([]);
  expect(disputed.length / patterns.length).toBeLessThan(0.01);

  const accepted = ours.filter((verdict) => verdict !== 'refused');
  const matches = accepted.join('').replaceAll('0', '').length;
  console.info(
    `${accepted.length * eventCount} pairs, ${matches} matches, ${disputed.length} patterns asked piecemeal`,
  );
  return { acceptedShare: accepted.length / patterns.length, matchShare: matches / (accepted.length * eventCount) };
}

const timeout = 120_000 * scale;

test('every operator judges every kind of value as Ruler does', { timeout }, () => {
  const shares = compare(
    written`{"a":${listsOver(vocabulary)}}`,
    written`{"a":${mostly(scalar, jsonArray(scalar, 0, 3))}}`,
    3000,
    200,
  );
  expect(shares.acceptedShare).toBe(1);
  expect(shares.matchShare).toBeGreaterThan(0.1);
});

test('arrays, $or and absent fields combine as in Ruler', { timeout }, () => {
  const list = oneOf(['[1]', '[1,2]', '[{"exists":true}]', '[{"exists":false}]', '[2,{"exists":false}]']);
  const pattern = fc.oneof(
    ...[1, 2].map((depth) => written`{"a":${patternsAround(plainKey, list, depth)}}`),
    patternsAround(key, list, 3),
  );
  const element = eventsOver(plainKey, oneOf(['1', '2']), 2);
  const event = mostly(written`{"a":${jsonArray(element, 1, 3)}}`, eventsOver(key, oneOf(['1', '2']), 3), 2);
  const shares = compare(pattern, event, 3000, 200);
  expect(shares.acceptedShare).toBeGreaterThan(0.5);
  expect(shares.matchShare).toBeGreaterThan(0.1);
});

test('whole patterns match as in Ruler', { timeout }, () => {
  const shares = compare(patternsOver(vocabulary), eventsOver(key, scalar, 2), 3000, 200);
  expect(shares.acceptedShare).toBeGreaterThan(0.5);
  expect(shares.matchShare).toBeGreaterThan(0.05);
});

test('damaged patterns are accepted or refused as by Ruler', { timeout }, () => {
  const TOKEN = /"(?:[^"\\]|\\.)*"(?!:)|"(?:[^"\\]|\\.)*":|-?\d[\d.eE+-]*|true|false|null/g;
  const value = oneOf([
    '1',
    '"a"',
    '""',
    '"a**"',
    '"a\\\\b"',
    '">"',
    '"<"',
    '"="',
    'null',
    'true',
    '[1]',
    '{}',
    '["a",1]',
    '{"prefix":"a"}',
  ]);
  const name = oneOf([
    'prefix',
    'suffix',
    'wildcard',
    'numeric',
    'cidr',
    'exists',
    'anything-but',
    'equals-ignore-case',
    '$or',
    'z',
  ]);
  const damaged = fc
    .tuple(patternsOver({ ...vocabulary, key: plainKey }), fc.nat(), value, name)
    .map(([json, choice, newValue, newName]) => {
      const tokens = [...json.matchAll(TOKEN)];
      const { index, 0: token } = tokens[choice % tokens.length]!;
      return (
        json.slice(0, index) + (token.endsWith(':') ? `"${newName}":` : newValue) + json.slice(index + token.length)
      );
    });
  const shares = compare(damaged, eventsOver(plainKey, scalar, 1), 5000, 20);
  expect(shares.acceptedShare).toBeGreaterThan(0.2);
  expect(shares.acceptedShare).toBeLessThan(0.8);
});
