// docs.test.ts runs an example of every operator, and test/ruler compares their meaning with Event Ruler's.
import { describe, expect, test } from 'vitest';
import { compileFilter } from '../compile.js';
import { pattern, refusalOf, resultOf } from '../testing/examples.js';

const matches = (text: string, data: string) => resultOf(pattern(text), data) === 'true';
const joined = (count: number, item: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => item(index)).join();

describe('errors', () => {
  // The caret marks the position that the error must give.
  test.each([
    ['^', 'expected a JSON value'],
    ['^a = 1', 'as where'],
    ['^[1]', 'must be a JSON object'],
    ["{^'a': [1]}", 'straight double quotes'],
    ['{^a: [1]}', 'the shell'],
    ['{"a": [1,^]}', 'Remove the last comma'],
    ['{"a": [1]^', 'a comma or }'],
    ['{"a": [{"wildcard": "^\\*"}]}', 'a JSON escape'],
    ['^{}', 'empty'],
    ['{^"a": {}}', 'empty'],
    ['{^"a": []}', 'empty'],
    ['{^"a": 1}', 'a list or an object'],
    ['{"a": {^"prefix": "x"}}', '[{"prefix"'],
    ['{"a": [^[1]]}', 'another list'],
    ['{"a": [1], ^"\\u0061": [2]}', 'the key "a" is repeated'],
    ['{"a": [{"prefix": "x", ^"prefix": "y"}]}', 'repeated'],
    ['{"a": {"b": [1]}, ^"a.b": [2]}', 'the field "a.b" is repeated'],
    ['{"$or": [{"a": [1]}, {"b": [1]}], ^"b": [2]}', 'the field "b" is repeated'],
    ['{^"$or": [{"a": [1]}]}', 'two or more'],
    ['{^"$or": {"a": [1]}}', 'two or more'],
    ['{"$or": [{"a": [1]}, ^2]}', 'two or more objects'],
    ['{"a": {"$or": [{^"numeric": ["<", 1]}, {"numeric": [">", 9]}]}}', 'A list already means'],
    ['{"a": [^{}]}', 'exactly one operator'],
    ['{"a": [{"prefix": "x", ^"suffix": "y"}]}', 'exactly one operator'],
    ['{"a": [{^"contains": "x"}]}', '"contains" is not an operator'],
    ['{"a": [{^"constructor": "x"}]}', 'not an operator'],
    ['{"a": [{^"prefix": 1}]}', 'takes a string'],
    ['{"a": [{"suffix": {^"wildcard": "x"}}]}', 'cannot hold'],
    ['{"a": [{^"wildcard": "a**"}]}', 'two *'],
    ['{"a": [{^"wildcard": "a\\\\b"}]}', 'backslash'],
    ['{"a": [{^"anything-but": null}]}', 'only strings, or only numbers'],
    ['{"a": [{"anything-but": [1, ^"a"]}]}', 'only strings, or only numbers'],
    ['{"a": [{^"anything-but": []}]}', 'empty'],
    ['{"a": [{"anything-but": {^"prefix": ""}}]}', 'empty'],
    ['{"a": [{"anything-but": {^"numeric": ["=", 1]}}]}', 'cannot hold'],
    ['{"a": [{^"numeric": [">", "1"]}]}', 'unquoted number'],
    ['{"a": [{^"numeric": ["<", 9, ">", 1]}]}', 'lower end first'],
    ['{"a": [{^"numeric": 1}]}', 'comparisons'],
    ['{"a": [{^"numeric": [">=", 5, "<=", 5]}]}', 'not below'],
    ['{"a": [{"numeric": [">", ^1e999]}]}', 'too large'],
    ['{"a": [{^"cidr": "10.0.0.0"}]}', 'not a CIDR block'],
    ['{"a": [{^"cidr": "10.0.0.0/33"}]}', 'not a CIDR block'],
    ['{"a": [{^"exists": "true"}]}', 'true or false'],
  ])('%s', (marked, advice) => {
    const error = refusalOf(pattern(marked.replace('^', '')));
    expect(error?.position).toBe(marked.indexOf('^'));
    expect(error!.message).toContain(advice);
  });
});

describe('limits', () => {
  const optional = (size: number) => `{"a":{${joined(size, (index) => `"k${index}":[1,{"exists":false}]`)}}}`;

  test.each([
    ['64 KiB', 65_536, (size: number) => `{"a":["${'x'.repeat(size - 10)}"]}`],
    ['10,000 values', 10_000, (size: number) => `{"a":[${joined(size, String)}]}`],
    ['limit of 64', 63, (size: number) => `${'{"a":'.repeat(size)}[1]${'}'.repeat(size)}`],
    ['limit of 64', 63, (size: number) => `{"${'a.'.repeat(size)}a":[1]}`],
    ['4,096 characters', 4096, (size: number) => `{"${'a'.repeat(size - 2)}":{"b":[1]}}`],
    ['64 levels', 65, optional],
  ])('%s is reached at %i (%#)', (name, limit, patternOfSize) => {
    expect(refusalOf(pattern(patternOfSize(limit)))).toBeUndefined();
    expect(refusalOf(pattern(patternOfSize(limit + 1)))?.message).toContain(name);
  });

  test('choices that do not affect the grouping are not multiplied', () => {
    const text = `{"a":{"id":[1],${joined(500, (index) => `"k${index}":{"$or":[{"x":[1]},{"y":[{"exists":false}]}]}`)}}}`;
    expect(JSON.stringify(compileFilter(pattern(text))).length).toBeLessThan(20 * text.length);
    expect([matches(text, '{"a":{"id":1}}'), matches(text, '{"a":{"id":1,"k499":{"y":1}}}')]).toEqual([true, false]);
  });

  test('choices that multiply without end are refused', () => {
    const text = `{"a":{${joined(40, (index) => `"k${index}":{"$or":[{"x":[{"exists":false}]},{"y":[{"exists":false}]}]}`)},"z":[1]}}`;
    expect(refusalOf(pattern(text))?.message).toContain('1 MiB');
  });
});

test.each([
  // The branch looks inside the same array as a field outside the $or.
  ['{"a":{"b":[1]},"$or":[{"a":{"c":[2]}},{"d":[3]}]}', '{"a":[{"b":1,"c":2}]}', '{"a":[{"b":1},{"c":2}]}'],
  ['{"a":{"b":[1],"$or":[{"c":[2]},{"d":[3]}]}}', '{"a":[{},{"b":1,"d":3}]}', '{"a":[{"b":1},{"d":3}]}'],
  ['{"a.b":[1],"a":{"c":[2]}}', '{"a":[{"b":1,"c":2}]}', '{"a":[{"b":1},{"c":2}]}'],
  ['{"a":{"b":{"c":[1],"d":[2]}}}', '{"a":[{"b":[{"c":1,"d":2}]}]}', '{"a":[{"b":[{"c":1},{"d":2}]}]}'],
  // Whether b chooses an element depends on the item of its list that matches.
  ['{"a":{"b":[1,{"exists":false}],"c":[{"exists":false}]}}', '{"a":[{"b":1},{"c":1}]}', '{"a":[{},{"c":1}]}'],
  // b chooses an element of a, but nothing before c.d chooses one of c.
  [
    '{"a":{"b":[1],"c":{"d":[{"exists":false}],"e":[1]}}}',
    '{"a":[{"b":1,"c":{"e":1}},{"c":{"d":1}}]}',
    '{"a":{"b":1,"c":[{"e":1},{"d":1}]}}',
  ],
  ['{"a":{"b":{"c":[1],"d":[2]}}}', '{"a.b":{"c":1},"a":{"b.d":2}}', '{"a.b":{"c":1},"a.bd":2}'],
  ['\ufeff{"__proto__":[9007199254740993]}', '{"__proto__":9007199254740993}', '{"__proto__":9007199254740992}'],
])('%s matches %s and not %s', (text, yes, no) => {
  expect([matches(text, yes), matches(text, no)]).toEqual([true, false]);
});
