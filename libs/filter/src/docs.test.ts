import { describe, expect, test } from 'vitest';
import { explain } from './explain/explain.js';
import { docBlocks, docRows, eventOf, pattern, refusalOf, resultOf, where } from './testing/examples.js';

const matchOf = (text: string, data: string) =>
  refusalOf(pattern(text)) ? 'refused' : resultOf(pattern(text), data) === 'true' ? 'match' : 'no match';

describe('docs/filters.md', () => {
  const page = 'filters.md';
  const [order] = docBlocks(page, 'json');
  const attributes = { type: 'order.paid', time: '2026-01-31T09:00:00Z', 'x-region': 'eu' };

  test.each(docRows(page, 'Filter', 'On the order'))('%s is %s', (filter, result) => {
    expect(resultOf(where(filter!), order!, attributes)).toBe(result);
  });

  test.each(docRows(page, 'Filter', 'Data', 'Result'))('%s on %s is %s', (filter, data, result) => {
    expect(resultOf(where(filter!), data!, attributes)).toBe(result);
  });

  test.each(docRows(page, 'Data', 'x = 1', 'x <> 1', 'x IS NULL', 'x IS MISSING'))('x in %s', (data, ...results) => {
    const filters = ['x = 1', 'x <> 1', 'x IS NULL', 'x IS MISSING'];
    expect(filters.map((filter) => resultOf(where(filter), data!))).toEqual(results);
  });

  test.each(docRows(page, 'Filter', 'Reason'))('%s is explained', (filter, reason) => {
    expect(explain(where(filter!), eventOf(order!, attributes)).reason).toBe(reason);
  });

  test('the error shown is the one given', () => {
    expect(refusalOf(where(docBlocks(page, 'sql').at(-1)!))?.message).toBe(docBlocks(page, 'text').at(-1));
  });
});

describe('docs/patterns.md', () => {
  const page = 'patterns.md';

  test('the opening pattern matches the opening event', () => {
    const [text, data] = docBlocks(page, 'json');
    expect(matchOf(text!, data!)).toBe('match');
  });

  test.each(docRows(page, 'List', 'Matches', 'Does not match'))('%s matches %s and not %s', (list, yes, no) => {
    expect([yes, no].map((value) => matchOf(`{"x": ${list}}`, `{"x": ${value}}`))).toEqual(['match', 'no match']);
  });

  test.each([...docRows(page, 'Pattern', 'Data', 'Result'), ...docRows(page, 'Pattern', 'Data', 'Riffle')])(
    '%s on %s: %s',
    (text, data, result) => {
      expect(matchOf(text!, data!)).toBe(result);
    },
  );

  test('the error shown is the one given', () => {
    expect(refusalOf(pattern(docBlocks(page, 'json').at(-1)!))?.message).toBe(docBlocks(page, 'text').at(-1));
  });
});
