// Filters and events over one small vocabulary, so that a random filter often matches a random event.
import fc from 'fast-check';
import { compileFilter } from '../compile.js';
import type { Envelope } from '../form.js';
import { patternsOver } from './patterns.js';
import { key, listOf, mostly, number, oneOf, text, time, written } from './vocabulary.js';

const space = mostly(fc.constant(''), oneOf([' ', '\n', '\t\r\n ']), 8);

/** A JSON string, now and then with every character escaped. */
const jsonString = (content: fc.Arbitrary<string>) =>
  mostly(
    content.map((value) => JSON.stringify(value)),
    content.map((value) => `"${value.replace(/[^]/g, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`)}"`),
    10,
  );

const jsonScalar = fc.oneof(
  { weight: 4, arbitrary: number },
  { weight: 4, arbitrary: jsonString(text) },
  { weight: 2, arbitrary: oneOf(['true', 'false', 'null']) },
);

function jsonObject(depth: number): fc.Arbitrary<string> {
  const value = jsonValue(depth);
  const member = (name: fc.Arbitrary<string>) => fc.tuple(space, jsonString(name), space, value);
  const usual = fc.tuple(...['a', 'b', 'c'].map((name) => member(fc.constant(name))));
  const others = listOf(member(key), 0, 2);
  const members = mostly(
    fc.tuple(usual, others).map((both) => both.flat()),
    listOf(member(key), 0, 4),
    2,
  );
  return members.map(
    (all) => `{${all.map(([before, name, gap, value]) => `${before}${name}${gap}:${gap}${value}${before}`).join(',')}}`,
  );
}

function jsonValue(depth: number): fc.Arbitrary<string> {
  if (depth === 0) return jsonScalar;
  const object = jsonObject(depth - 1);
  const array = fc.oneof(listOf(jsonScalar, 0, 3), listOf(object, 1, 3), listOf(jsonValue(depth - 1), 0, 3));
  return fc.oneof(
    { weight: 4, arbitrary: jsonScalar },
    { weight: 2, arbitrary: object },
    { weight: 2, arbitrary: array.map((elements) => `[${elements.join(',')}]`) },
  );
}

const notJson = fc.oneof(
  oneOf(['', 'plain text', '{"a":1,}', '{"a":01}', '{"a":1}{"a":1}', '{"a":1,"z":tru}', '{"a":1,"z":"\\x"}']),
  oneOf([
    '{"a":1,"z":"\n"}',
    '{"a":1,"z":[1 2]}',
    '{"a":1,"z":[}]}',
    `{"a":1,"z":${'['.repeat(128)}${']'.repeat(128)}}`,
  ]),
  jsonObject(1).map((json) => json.slice(0, -1)),
);

/** An event's data: mostly an object, in which keys repeat; sometimes another JSON value, or not JSON. */
export const eventText: fc.Arbitrary<string> = fc.oneof(
  { weight: 30, arbitrary: jsonObject(2) },
  { weight: 3, arbitrary: jsonObject(3) },
  { weight: 1, arbitrary: jsonObject(1).map((json) => `\ufeff${json}\n`) },
  { weight: 2, arbitrary: jsonValue(2) },
  { weight: 1, arbitrary: oneOf(['{"a":1e999,"b":-1e999}', `{"a":${'['.repeat(127)}1${']'.repeat(127)}}`]) },
  { weight: 2, arbitrary: notJson },
);

const attributeName = oneOf(['type', 'subject', 'time', 'x-id']);

/** Attributes by name, which `envelopeOf` turns into an envelope. */
export const attributes: fc.Arbitrary<Record<string, string>> = fc.dictionary(attributeName, mostly(text, time));

export function envelopeOf(byName: Readonly<Record<string, string>>): Envelope {
  return { attribute: (name) => (Object.hasOwn(byName, name) ? byName[name] : undefined) };
}

const sqlText = (value: string) => `'${value.replaceAll("'", "''")}'`;
const sqlKey = key.map((name) => (/^[\p{L}_]+$/u.test(name) ? name : `"${name.replaceAll('"', '""')}"`));
const index = oneOf(['[0]', '[1]', '[2]']);
const step = mostly(
  sqlKey.map((name) => `.${name}`),
  index,
  3,
);
const dataPath = fc
  .tuple(
    mostly(sqlKey, index, 30),
    mostly(fc.constant<string[]>([]), mostly(listOf(step, 1, 1), listOf(step, 2, 3)), 2),
  )
  .map(([first, rest]) => first + rest.join(''));
const path = mostly(
  dataPath,
  attributeName.map((name) => `$${name}`),
  10,
);

/** Something made of literals of one type. */
const ofOneType = <T>(make: (literal: fc.Arbitrary<string>) => fc.Arbitrary<T>) =>
  fc.oneof(
    { weight: 6, arbitrary: make(number) },
    { weight: 6, arbitrary: make(text.map(sqlText)) },
    { weight: 1, arbitrary: make(oneOf(['TRUE', 'false'])) },
    { weight: 1, arbitrary: make(time.map((value) => `TIMESTAMP '${value}'`)) },
  );
const literal = ofOneType((one) => one);
const comparison = mostly(oneOf(['=', '<>', '<', '<=', '>', '>=', '=']), oneOf(['==', '!=']), 8);
const maybeNot = mostly(fc.constant(''), fc.constant('NOT '), 2);
const likePiece = mostly(
  oneOf(['%', 'a', 'b', '%', '_']),
  oneOf(['A', 'ab', 'É', 'σ', 'k', '😀', '\ud83d', '!%', '!_']),
);
const likePattern = listOf(likePiece, 0, 5).map(
  (pieces) => sqlText(pieces.join('')) + (pieces.some((piece) => piece.startsWith('!')) ? " ESCAPE '!'" : ''),
);
const list = fc.oneof(
  ofOneType((one) => listOf(one, 1, 4)),
  listOf(literal, 1, 4),
  listOf(literal, 10, 20),
);

const predicate = fc.oneof(
  { weight: 10, arbitrary: written`${path} ${comparison} ${literal}` },
  { weight: 1, arbitrary: written`${literal} ${comparison} ${path}` },
  { weight: 3, arbitrary: ofOneType((one) => written`${path} ${maybeNot}BETWEEN ${one} AND ${one}`) },
  { weight: 3, arbitrary: written`${path} ${maybeNot}IN (${list.map((values) => values.join(', '))})` },
  { weight: 4, arbitrary: written`${path} ${maybeNot}${oneOf(['LIKE', 'like', 'ILIKE'])} ${likePattern}` },
  { weight: 3, arbitrary: written`${path} IS ${maybeNot}${oneOf(['NULL', 'MISSING'])}` },
  { weight: 1, arbitrary: mostly(path, oneOf(['TRUE', 'FALSE']), 2) },
);

function condition(depth: number): fc.Arbitrary<string> {
  if (depth === 0) return predicate;
  const inner = condition(depth - 1);
  const operands = listOf(mostly(written`(${inner})`, inner, 1), 2, 3);
  return fc.oneof(
    { weight: 3, arbitrary: predicate },
    { weight: 3, arbitrary: operands.map((all) => all.join(' AND ')) },
    { weight: 2, arbitrary: operands.map((all) => all.join(' OR ')) },
    { weight: 1, arbitrary: written`NOT (${inner})` },
    { weight: 2, arbitrary: written`${maybeNot}ANY ${dataPath} (${inner})` },
  );
}

/** Valid `where` text that uses every construct. */
export const whereText: fc.Arbitrary<string> = fc.oneof(condition(1), condition(2), condition(3));

function repeatsField(pattern: string): boolean {
  try {
    compileFilter({ syntax: 'pattern', text: pattern });
    return false;
  } catch (error) {
    if (String(error).includes('is repeated')) return true;
    throw error;
  }
}

/** A valid EventBridge pattern that uses every construct. */
export const patternText: fc.Arbitrary<string> = patternsOver({ key, number, text }).filter(
  (pattern) => !repeatsField(pattern),
);
