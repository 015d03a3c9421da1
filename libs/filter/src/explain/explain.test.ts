import { expect, test } from 'vitest';
import { eventOf, pattern, where } from '../testing/examples.js';
import { explain, type Explanation } from './explain.js';

test.each([
  ['delay > 60', '{"delay":12}', 'delay > 60 is false: delay is 12'],
  ['a = 1 AND\n  b\n= 2', '{"a":1,"b":2}', 'a = 1 AND b = 2 is true: a is 1; b is 2'],
  ['a = 1 AND b = 2', '{"b":3}', 'b = 2 is false: b is 3'],
  ['a = 1 AND b = 2', '{"a":1}', 'b = 2 is unknown: b is missing'],
  ['a = 1 OR b = 2', '{"b":2}', 'b = 2 is true: b is 2'],
  ['a = 1 OR a = 2 OR b', '{"a":3}', 'a = 1 OR a = 2 OR b is unknown: a is 3; b is missing'],
  ['NOT (a = 1 OR b = 2)', '{"b":2}', 'NOT (a = 1 OR b = 2) is false: b is 2'],
  ['a NOT IN (1)', '{"a":[1,2,3,4,5,6,7]}', 'a NOT IN (1) is false: a holds 1, 2, 3, 4, 5 and 2 more'],
  ['FALSE', '{}', 'FALSE is false: it is so for every event'],
  ['a > 1', '{"a":"12"}', "a > 1 is unknown: a is '12', which is text, not a number"],
  ["a LIKE '1%'", '{"a":12}', "a LIKE '1%' is unknown: a is 12, which is a number, not text"],
  ['a <> 1', '{"a":null}', 'a <> 1 is unknown: a is null, not a number'],
  ['a', '{"a":[{},"x"]}', "a is unknown: a holds an object, 'x', none of which is a boolean"],
  ['a = 1', '{"a":[]}', 'a = 1 is unknown: a is an empty array'],
  ['a.b = 1', '{"a":{"B":1}}', 'a.b = 1 is unknown: a.b is missing, but the key B differs only by case'],
  [
    'a.b = 1',
    '{"a.b":1}',
    'a.b = 1 is unknown: a.b is missing, but there is a key "a.b", which needs its double quotes',
  ],
  ['a.b = 1', '{"a":5}', 'a.b = 1 is unknown: a.b is missing, because a is 5'],
  ['a[2] = 1', '{"a":[1]}', 'a[2] = 1 is unknown: a[2] is missing, because a has length 1'],
  ["type = 'x'", '{}', "type = 'x' is unknown: type is missing from the data, but the envelope has $type"],
  ["$Type = 'x'", '{}', "$Type = 'x' is unknown: $Type is missing, but $type differs only by case"],
  ["$type = 'y'", 'hello', "$type = 'y' is false: $type is 'x'"],
  ['a = 1', 'hello', 'a = 1 is unknown: the data is not JSON: expected a JSON value, but found `hello`'],
  ["a = 'x'", '{"a":"\\u001b\\n"}', "a = 'x' is false: a is '\\u001b\\u000a'"],
  ['ANY a (b = 2)', '{"a":[{"b":1},{"b":2}]}', 'in element 2 of a, b = 2 is true: b is 2'],
  ['ANY a (b = 2)', '{"a":[{},{"b":1}]}', 'no element of a fits; in element 2 of a, b = 2 is false: b is 1'],
])('%j on %s', (text, data, reason) => {
  expect(explain(where(text), eventOf(data, { type: 'x' })).reason).toBe(reason);
});

test.each([
  ['{"a": [1], "b": {"c": ["x"]}}', '{"a":1,"b":{"c":"y"}}', `"c": ["x"] is false: b.c is 'y'`],
  ['{"a": {"b": [1], "c": [2]}}', '{"a":{"b":1}}', 'in a, "c": [2] is false: c is missing'],
  [
    '{"a": [{"numeric": [">", 1]}]}',
    '{"a":"2"}',
    `"a": [{"numeric": [">", 1]}] is false: a is '2', which is text, not a number`,
  ],
  ['{"a": [{"exists": true}]}', '{"a":{}}', '"a": [{"exists": true}] is false: a is an object, not a plain value'],
  ['{"a": [1, {"exists": false}]}', '{}', '{"exists": false} is true: a is missing'],
  ['{"$or": [{"a": [1]}, {"b": [2]}]}', '{"a":2}', '"$or": [{"a": [1]}, {"b": [2]}] is false: a is 2; b is missing'],
])('the pattern %s on %s', (text, data, reason) => {
  expect(explain(pattern(text), eventOf(data)).reason).toBe(reason);
});

test('the explanation follows the filter', () => {
  expect(explain(where('a > 1 AND b IS NOT NULL'), eventOf('{"a":2}'))).toMatchObject({
    matches: false,
    explanation: {
      condition: 'a > 1 AND b IS NOT NULL',
      result: 'false',
      detail: '1 of 2 conditions met',
      parts: [
        { condition: 'a > 1', result: 'true', detail: 'a is 2', parts: [] },
        { condition: 'b IS NOT NULL', result: 'false', detail: 'b is missing', parts: [] },
      ],
    },
  });
});

const levelsOf = ({ parts }: Explanation): number => 1 + Math.max(0, ...parts.map(levelsOf));
const many = (count: number, item: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => item(index));

test.each([
  ['wide', many(4000, (index) => `a = ${index}`).join(' OR '), '{"a":3999}', 'a = 3999 is true'],
  [
    'deep',
    `${'ANY a (b OR TRUE AND '.repeat(63)}c = 1${')'.repeat(63)}`,
    `${'{"a":['.repeat(63)}{"c":1}${']}'.repeat(63)}`,
    'in a, c is 1',
  ],
  ['long', `a = '${'x'.repeat(60_000)}'`, `{"a":"${'y'.repeat(1e6)}"}`, "is false: a is 'yyy"],
  [
    'full of elements',
    'ANY a (b = 9999 AND c IS NULL)',
    `{"a":[${many(10_000, (index) => `{"b":${index}}`)}]}`,
    'element 10000 of a',
  ],
])('a case that is %s has a small explanation that still names the cause', (_, text, data, cause) => {
  const { reason, explanation } = explain(where(text), eventOf(data));
  expect(reason).toContain(cause);
  expect(reason.length).toBeLessThan(1000);
  expect(levelsOf(explanation)).toBeLessThanOrEqual(24);
  expect(JSON.stringify(explanation).length).toBeLessThan(64 * 1024);
});
