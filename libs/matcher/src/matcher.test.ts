import { describe, expect, it } from 'vitest';
import { FilterError, Matcher, type MatcherFilter } from './public.js';

function matcherOf(filters: Record<string, MatcherFilter>) {
  const matcher = new Matcher();
  for (const [name, filter] of Object.entries(filters)) matcher.add(name, filter);
  return matcher;
}

function thrownBy(call: () => unknown): unknown {
  try {
    call();
  } catch (error) {
    return error;
  }
  return undefined;
}

describe('Matcher', () => {
  it('matches nothing while it is empty', () => {
    const matcher = new Matcher();
    expect([matcher.size, matcher.has('a'), matcher.remove('a'), matcher.match('{}')]).toEqual([0, false, false, []]);
  });

  it('takes where text, and patterns as text or as objects', () => {
    const matcher = matcherOf({
      where: { where: 'price > 10' },
      text: { pattern: '{"symbol": [{"prefix": "A"}]}' },
      object: { pattern: { price: [{ numeric: ['<', 20] }] } },
    });
    expect(matcher.match('{"symbol": "AB", "price": 15}').sort()).toEqual(['object', 'text', 'where']);
    expect(matcher.match('{"symbol": "BA", "price": 20}')).toEqual(['where']);
  });

  it('reads text, a Buffer, and a view into other bytes', () => {
    const matcher = matcherOf({ city: { where: "city = 'Zürich'" } });
    const event = '{"city": "Zürich"}';
    const view = new TextEncoder().encode(`[[${event}]`).subarray(2, -1);
    expect([event, Buffer.from(event), view].map((data) => matcher.match(data))).toEqual([
      ['city'],
      ['city'],
      ['city'],
    ]);
  });

  it('reads only the attributes that are given', () => {
    const matcher = matcherOf({ paid: { where: "$type = 'paid'" }, inherited: { where: '$toString IS NOT MISSING' } });
    expect(matcher.match('not JSON', { type: 'paid' })).toEqual(['paid']);
    expect(matcher.match('{"type": "paid"}')).toEqual([]);
  });

  it('names a filter once, however many ways it matches', () => {
    expect(matcherOf({ any: { where: 'a IN (1, 2) OR b > 0' } }).match('{"a": [1, 2, 1], "b": [3, 4]}')).toEqual([
      'any',
    ]);
  });

  it('keeps identical filters apart, under any names', () => {
    const matcher = new Matcher();
    for (const name of ['', '__proto__', '😀']) matcher.add(name, { where: 'a = 1' });
    expect(matcher.remove('__proto__')).toBe(true);
    expect(matcher.match('{"a": 1}').sort()).toEqual(['', '😀']);
  });

  it('replaces a filter of the same name', () => {
    const matcher = matcherOf({ one: { where: 'a = 1' } });
    matcher.add('one', { where: 'a = 2' });
    expect([matcher.size, matcher.match('{"a": 1}'), matcher.match('{"a": 2}')]).toEqual([1, [], ['one']]);
    expect([matcher.remove('one'), matcher.remove('one'), matcher.has('one')]).toEqual([true, false, false]);
  });

  it('keeps every name with its filter as thousands come and go', () => {
    const matcher = new Matcher();
    const ids = Array.from({ length: 2000 }, (_, id) => id);
    for (const id of ids) matcher.add(`n${id}`, { where: `id = ${id}` });
    for (const id of ids) if (id % 50 !== 0) matcher.remove(`n${id}`);
    expect(ids.filter((id) => matcher.has(`n${id}`))).toEqual(ids.filter((id) => id % 50 === 0));
    expect(ids.map((id) => matcher.match(`{"id": ${id}}`))).toEqual(ids.map((id) => (id % 50 ? [] : [`n${id}`])));
  });

  it('leaves earlier results and other matchers alone', () => {
    const [first, second] = [matcherOf({ a: { where: 'a = 1' } }), matcherOf({ b: { where: 'b = 1' } })];
    const results = [first.match('{"a": 1}'), second.match('{"a": 1}'), second.match('{"b": 1}'), first.match('{}')];
    expect(results).toEqual([['a'], [], ['b'], []]);
  });

  it('reads an event of many megabytes', () => {
    const event = JSON.stringify({ padding: 'x'.repeat(5_000_000), last: 'é\n' });
    expect(matcherOf({ last: { where: "last LIKE 'é_'" } }).match(event)).toEqual(['last']);
  });
});

describe('Matcher refuses', () => {
  it.each<MatcherFilter>([
    { where: 'a = ' },
    { where: '' },
    { pattern: '{"a": 1}' },
    { pattern: '{' },
    { pattern: [] },
  ])('the malformed filter %j, and keeps the one that it would replace', (filter) => {
    const matcher = matcherOf({ kept: { where: 'a = 1' } });
    expect(() => matcher.add('kept', filter)).toThrow(FilterError);
    expect(() => matcher.add('new', filter)).toThrow(FilterError);
    expect([matcher.size, matcher.has('new'), matcher.match('{"a": 1}')]).toEqual([1, false, ['kept']]);
  });

  const loop: Record<string, unknown> = {};
  loop.self = loop;

  // `never` lets through what the types forbid, as plain JavaScript does.
  it.each<[string, (matcher: Matcher) => unknown, string]>([
    ['a name that is not text', (matcher) => matcher.add(7 as never, { where: 'a' }), 'name is text'],
    ['such a name in has', (matcher) => matcher.has(undefined as never), 'name is text'],
    ['such a name in remove', (matcher) => matcher.remove(null as never), 'name is text'],
    ['bare text as a filter', (matcher) => matcher.add('n', 'a = 1' as never), 'exactly one of'],
    ['no filter', (matcher) => matcher.add('n', undefined as never), 'exactly one of'],
    ['both syntaxes', (matcher) => matcher.add('n', { where: 'a', pattern: '{}' }), 'exactly one of'],
    ['a pattern with a cycle', (matcher) => matcher.add('n', { pattern: loop }), 'as JSON text'],
    ['a pattern with a bigint', (matcher) => matcher.add('n', { pattern: { a: [1n] } }), 'as JSON text'],
    ['a pattern with NaN', (matcher) => matcher.add('n', { pattern: { a: [NaN] } }), 'as JSON text'],
    ['a pattern with undefined', (matcher) => matcher.add('n', { pattern: { a: [1], b: undefined } }), 'as JSON text'],
    ['a parsed event', (matcher) => matcher.match({ a: 1 } as never), 'JSON.stringify(event)'],
    ['an attribute that is not text', (matcher) => matcher.match('{}', { type: 1 as never }), '"type" is not text'],
  ])('%s', (_, call, words) => {
    const matcher = matcherOf({ kept: { where: "$type = 'a'" } });
    expect(thrownBy(() => call(matcher))).toMatchObject({
      code: 'INVALID_ARGUMENT',
      message: expect.stringContaining(words),
    });
    expect([matcher.size, matcher.match('{}', { type: 'a' })]).toEqual([1, ['kept']]);
  });
});
