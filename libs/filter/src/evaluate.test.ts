import { describe, expect, test } from 'vitest';
import { compileFilter } from './compile.js';
import { evaluate } from './evaluate.js';
import { eventOf, resultOf, where } from './testing/examples.js';

function expectResults(rows: [filter: string, data: string, result: string][]) {
  expect(rows.map(([filter, data]) => [filter, data, resultOf(where(filter), data)])).toEqual(rows);
}

describe('a predicate with no value of its type', () => {
  const ofNumbers = ['= 1', '<> 1', '< 1', '>= 1', 'BETWEEN 0 AND 2', 'NOT BETWEEN 0 AND 2', 'IN (1, 2)', 'NOT IN (1)'];
  const ofText = ["= '1'", "<> '1'", "< '1'", "LIKE '%'", "NOT LIKE 'a'", "ILIKE '%'", "NOT IN ('a')"];
  const predicates = [...ofNumbers.map((text) => [text, '"1"']), ...ofText.map((text) => [text, '1']), ['= TRUE', '1']];

  test.each(predicates)('x %s is unknown, and so is its NOT', (predicate, otherType) => {
    const values = ['[]', '[[]]', 'null', '[null]', '{}', '{"x":1}', otherType, `[${otherType}]`];
    for (const data of ['{}', '7', 'not JSON', ...values.map((value) => `{"x":${value}}`)]) {
      expectResults([
        [`x ${predicate}`, data, 'unknown'],
        [`NOT x ${predicate}`, data, 'unknown'],
      ]);
    }
  });
});

describe('logic', () => {
  const [T, F, U] = ['true', 'false', 'unknown'];
  const operands = ['TRUE', 'FALSE', 'x = 1'];

  test.each([
    [
      'AND',
      [
        [T, F, U],
        [F, F, F],
        [U, F, U],
      ],
    ],
    [
      'OR',
      [
        [T, T, T],
        [T, F, U],
        [T, U, U],
      ],
    ],
  ])('%s has three values', (connective, table) => {
    expect(operands.map((a) => operands.map((b) => resultOf(where(`${a} ${connective} ${b}`), '{}')))).toEqual(table);
  });

  test('NOT has three values', () => {
    expect(operands.map((operand) => resultOf(where(`NOT ${operand}`), '{}'))).toEqual([F, T, U]);
  });

  test('only true is a match', () => {
    expect(operands.map((text) => evaluate(compileFilter(where(text)), eventOf('{}')))).toEqual([true, false, false]);
  });
});

test.each([
  ['numbers', ['-1.5', '0', '1e3'], (value: string) => value, (value: string) => value],
  ['large integers', ['9007199254740991', '9007199254740992', '9007199254740993'], String, String],
  ['text', ['', 'Z', 'a', 'ab', '\uffff', '😀'], (value: string) => `'${value}'`, JSON.stringify],
  ['booleans', ['false', 'true'], String, String],
  [
    'times',
    ['2026-01-31T10:00:00+02:00', '2026-01-31T09:00:00Z', '2026-01-31T09:00:00.000000001Z'],
    (value: string) => `TIMESTAMP '${value}'`,
    JSON.stringify,
  ],
])('every comparison orders %s', (_, ascending, literal, json) => {
  ascending.forEach((held, i) => {
    ascending.forEach((given, j) => {
      const wanted = {
        '=': i === j,
        '<>': i !== j,
        '<': i < j,
        '<=': i <= j,
        '>': i > j,
        '>=': i >= j,
        [`BETWEEN ${literal(ascending[1]!)} AND`]: i >= 1 && i <= j,
      };
      expectResults(
        Object.entries(wanted).map(([op, truth]) => [
          `x ${op} ${literal(given)}`,
          `{"x":${json(held)}}`,
          String(truth),
        ]),
      );
    });
  });
});

test('numbers are floats, but large integers are exact', () => {
  expectResults([
    ['x = 1', '{"x":1e0}', 'true'],
    ['x = 1.0', '{"x":10e-1}', 'true'],
    ['x = 0', '{"x":-0.0}', 'true'],
    ['x = 0.1', '{"x":0.10000000000000001}', 'true'],
    ['x = 1e20', '{"x":100000000000000000000}', 'true'],
    ['x = 1e20', '{"x":100000000000000000001}', 'false'],
    ['x IN (-9007199254740993)', '{"x":-9007199254740992}', 'false'],
    ['x = 9007199254740993', '{"x":9007199254740993.0}', 'true'],
    ['x > 1e308', '{"x":1e999}', 'true'],
  ]);
});

test('a list is about the types of its members', () => {
  const time = "TIMESTAMP '2026-01-31T09:00:00Z'";
  expectResults([
    ["x IN (1, 'a')", '{"x":"b"}', 'false'],
    ["x IN (1, 'a')", '{"x":true}', 'unknown'],
    [`x IN (1, ${time})`, '{"x":"2026-01-31T10:00:00+01:00"}', 'true'],
    [`x IN (1, ${time})`, '{"x":"2026-01-31T10:00:00Z"}', 'false'],
    [`x IN (1, ${time})`, '{"x":"soon"}', 'unknown'],
    [`x IN ('now', ${time})`, '{"x":"soon"}', 'false'],
    [`x = ${time}`, '{"x":1769850000}', 'unknown'],
  ]);
});

test('a path through arrays yields every value, at any depth', () => {
  expectResults([
    ['a.b = 3', '{"a":[{"b":1},[[{"b":[2,[3]]}]]]}', 'true'],
    ['a = 1', '{"a":[null,"x",2]}', 'false'],
    ['a <> 1', '{"a":[1,2]}', 'true'],
    ['a <> 1', '{"a":[1,"x"]}', 'false'],
    ['a NOT IN (1)', '{"a":[1,2]}', 'false'],
    ['a BETWEEN 2 AND 3', '{"a":[1,4]}', 'false'],
    ['a NOT BETWEEN 2 AND 3', '{"a":[1,2]}', 'false'],
    ["a NOT LIKE 'x%'", '{"a":["xy","z"]}', 'false'],
    ['a IS NULL', '{"a":[1,null]}', 'true'],
    ['a IS MISSING', '{"a":[[],[]]}', 'true'],
    ['a.b IS MISSING', '{"a":[{},{"b":1}]}', 'false'],
    ['a = 1', '[{"a":2},{"a":1}]', 'true'],
  ]);
});

test('an index picks one element of an array, and nothing else', () => {
  expectResults([
    ['a[1] = 2', '{"a":[1,2]}', 'true'],
    ['a[0] = 2', '{"a":[1,2]}', 'false'],
    ['a[0] = 2', '{"a":[[1,2]]}', 'true'],
    ['a[0][1] = 2', '{"a":[[1,2]]}', 'true'],
    ['a.b[0] = 3', '{"a":[{"b":[1]},{"b":[3]}]}', 'true'],
    ['[0] = 1', '[1]', 'true'],
    ['a[2] IS MISSING', '{"a":[1,2]}', 'true'],
    ['a[0] IS MISSING', '{"a":1}', 'true'],
    ['a[0] IS MISSING', '{"a":"text"}', 'true'],
    ['a[0] IS MISSING', '{"a":{"0":1}}', 'true'],
    ['a."0" IS MISSING', '{"a":[1]}', 'true'],
  ]);
});

test('ANY asks all its conditions of one element', () => {
  expectResults([
    ['ANY a (b = 1 AND c = 2)', '{"a":[{"b":1,"c":0},{"b":0,"c":2}]}', 'false'],
    ['ANY a (b = 1 AND c = 2)', '{"a":[{"b":1},{"c":2}]}', 'unknown'],
    ['ANY a (b = 1 AND c = 2)', '{"a":[{},[{"b":1,"c":2}]]}', 'true'],
    ['ANY a (b = 1)', '{"a":{"b":1}}', 'true'],
    ['ANY a (b = 1)', '{"a":[{}],"b":1}', 'unknown'],
    ['ANY a (b IS MISSING)', '{"a":[{"b":1},2]}', 'true'],
    ['ANY a (TRUE)', '{"a":[]}', 'unknown'],
    ['ANY a (k = 1 AND ANY b (c = 2))', '{"a":[{"k":1,"b":[{"c":1}]},{"k":2,"b":[{"c":2}]}]}', 'false'],
  ]);
});

test('keys are taken exactly, after their escapes are undone', () => {
  expectResults([
    ['é = 1', '{"\\u00e9":1}', 'true'],
    ['a = 1', '{"A":1}', 'unknown'],
    ["a = 'x'", '{"a":"X"}', 'false'],
    ['a.b = 1', '{"a.b":1}', 'unknown'],
    ['"a.b" = 1', '{"a":{"b":1}}', 'unknown'],
    ['a = 1', '{"a":1,"\\u0061":2}', 'false'],
    ['a.b IS MISSING', '{"a":{"b":1},"a":{}}', 'true'],
    ['__proto__.a = 1', '{"__proto__":{"a":1}}', 'true'],
    ['constructor IS MISSING AND a.length IS MISSING AND size IS MISSING', '{"a":"text"}', 'true'],
    ['a = 1', '\ufeff{"a":1}', 'true'],
  ]);
});

test.each([
  ["$type = 'paid'", 'true'],
  ["type = 'paid'", 'false'],
  ['$count = 1', 'unknown'],
  ["$count = '1'", 'true'],
  ['$subject IS MISSING AND $subject IS NULL', 'true'],
  ["ANY a ($type = 'paid')", 'true'],
])('%s is %s of the envelope', (filter, result) => {
  expect(resultOf(where(filter), '{"type":"other","$type":"other","a":[1]}', { type: 'paid', count: '1' })).toBe(
    result,
  );
});
