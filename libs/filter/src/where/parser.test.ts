import { describe, expect, test } from 'vitest';
import { compileFilter } from '../compile.js';
import { refusalOf, resultOf, where } from '../testing/examples.js';

const formOf = (text: string) =>
  JSON.stringify(compileFilter(where(text)), (key, value) => (key === 'span' ? undefined : value));

describe('spellings', () => {
  test.each([
    ['a == 1', 'a = 1'],
    ['a != 1', 'a <> 1'],
    ['a IN (1)', 'a = 1'],
    ['a', 'a = TRUE'],
    ['"a"', 'a = TRUE'],
    ['1 = a', 'a = 1'],
    ['1 <> a', 'a <> 1'],
    ['1 < a', 'a > 1'],
    ['1 <= a', 'a >= 1'],
    ['1 > a', 'a < 1'],
    ['-1 >= a', 'a <= -1'],
    ['true = a', 'a = TRUE'],
    ['a NOT IN (1, 2)', 'NOT (a IN (1, 2))'],
    ['a NOT BETWEEN 1 AND 2', 'NOT a BETWEEN 1 AND 2'],
    ["a NOT LIKE 'x%'", "NOT (a LIKE 'x%')"],
    ["a NOT ILIKE 'X%%'", "NOT (a ILIKE 'x%')"],
    ['a IS NOT NULL', 'NOT (a IS NULL)'],
    ['a IS NOT MISSING', 'NOT (a IS MISSING)'],
    ['a OR b AND NOT c = 1', 'a OR (b AND (NOT (c = 1)))'],
    ['a BETWEEN 1 AND 2 AND b', '(a BETWEEN 1 AND 2) AND b'],
    ['nOt a iS nUlL oR aNy b (c In (fAlSe))', 'NOT a IS NULL OR ANY b (c IN (FALSE))'],
    ["(a=1)AND(b<>'x')OR NOT(c IN(1,-2))", "a = 1 AND b <> 'x' OR NOT c IN (1, -2)"],
    ['\ufeff\ta\u00a0=\r\n1 ', 'a = 1'],
    ['status = "paid"', "status = 'paid'"],
    ['"paid" = status', "status = 'paid'"],
    ['"m" < $type', "$type > 'm'"],
    ['"paid" = "a b".c', `"a b".c = 'paid'`],
    ['"status" = "paid"', "status = 'paid'"],
    ['"a" = TRUE', 'a'],
    [`'paid' = "status"`, "status = 'paid'"],
    ['a IN ("x", "it\'s") AND b LIKE "x%"', "a IN ('x', 'it''s') AND b LIKE 'x%'"],
    ['$"type" = 1', '$type = 1'],
  ])('%s is %s', (text, plain) => {
    expect(formOf(text)).toBe(formOf(plain));
  });

  test.each([
    ['a.b[0][12].c', ['a', 'b', 0, 12, 'c']],
    ['[1].a', [1, 'a']],
    ['"a.b"."say ""hi""".""', ['a.b', 'say "hi"', '']],
    ['größe.名前.имя.नाम._x1', ['größe', '名前', 'имя', 'नाम', '_x1']],
    ['not.and.null', ['not', 'and', 'null']],
    ['true[0]', ['true', 0]],
    ...[
      'timestamp',
      'any',
      'in',
      'is',
      'like',
      'between',
      'escape',
      'missing',
      'notes',
      'order',
      'android',
      'nullé',
    ].map((word): [string, string[]] => [word, [word]]),
  ])('%s is a path', (text, steps) => {
    for (const filter of [`${text} = 1`, `1 = ${text}`, `${text} IN (1)`, `${text} IS NULL`, text]) {
      expect(compileFilter(where(filter))).toMatchObject({ path: { root: 'data', steps } });
    }
  });

  test('a key named timestamp can be compared with a TIMESTAMP', () => {
    expect(
      resultOf(where("timestamp > TIMESTAMP '2026-01-01T00:00:00Z'"), '{"timestamp":"2026-01-02T00:00:00Z"}'),
    ).toBe('true');
  });

  test.each([
    ["'a%%_b'", [{ text: 'a' }, 'many', 'one', { text: 'b' }]],
    ["''", []],
    ["'a\\%'", [{ text: 'a\\' }, 'many']],
    ["'a!%!_!!%' ESCAPE '!'", [{ text: 'a%_!' }, 'many']],
    ["'😀%a😀😀' ESCAPE '😀'", [{ text: '%a😀' }]],
    ["'%%_' ESCAPE '%'", [{ text: '%' }, 'one']],
  ])('LIKE %s', (text, parts) => {
    expect(compileFilter(where(`a LIKE ${text}`))).toHaveProperty('test.parts', parts);
  });
});

describe('errors', () => {
  // The caret marks the position that the error must give.
  test.each([
    ['^', 'TRUE to match every event'],
    ['a = ^‘x’', 'curly quotes'],
    ['^“a” = 1', 'curly quotes'],
    ['a = ^`x`', 'single quotes'],
    ['a = 1 ^&& b = 2', 'Write AND'],
    ['a ^|| b', 'Write OR'],
    ['^!a', 'Write NOT'],
    ['a ^≥ 1', '>='],
    ['a =^> 1', 'The comparisons are'],
    ['a ==^= 1', 'The comparisons are'],
    ['status = ^paid', "single quotes: 'paid'"],
    ['a IN (1, ^SFO)', "single quotes: 'SFO'"],
    ['a LIKE ^%x', "single quotes: '%x'"],
    ['a = ^NULL', 'IS NULL'],
    ['a <> ^null', 'IS NOT NULL'],
    ['^NULL = a', 'IS NULL'],
    ['a IN (1, ^NULL)', 'IS NULL'],
    ["a = ^'x", 'never closed'],
    ["a = 'O'^Hara'", "Write ''"],
    ['detail^-type = 1', '"detail-type"'],
    ['^@type = 1', '"@type"'],
    ['first ^name = 1', 'double quotes'],
    ['a.^0 = 1', 'index in brackets'],
    ['a[^*] = 1', 'Leave the brackets out'],
    ['a[^-1] = 1', 'Count from 0'],
    ['a[^99999999999] = 1', 'an array index'],
    ['a[0^', 'expected ]'],
    ['^$.a = 1', 'take no $'],
    ['^$a.b = 1', '$"a.b"'],
    ['a ^+ 1 > 2', 'no arithmetic'],
    ["lower^(a) = 'x'", 'no functions'],
    ["a ^CONTAINS 'x'", 'LIKE'],
    ['a = ^007', 'as in JSON'],
    ['a = ^.5', 'as in JSON'],
    ['a = ^1.', 'as in JSON'],
    ['a = ^5km', 'as in JSON'],
    ['a = 1^,5', 'decimal point'],
    ['a = ^1e999', 'too large'],
    ['a > ^2026-01-31', 'TIMESTAMP'],
    ["a > TIMESTAMP ^'2026-01-31'", 'not an RFC 3339 time'],
    ['1 < a ^< 5', 'BETWEEN'],
    ['1 = ^1', 'between a path and a value'],
    ["'x' ^IN tags", 'path first'],
    ['a BETWEEN 1 ^OR 2', 'expected AND'],
    ["a BETWEEN 1 AND ^'2'", 'different types'],
    ['a IN ^[1]', 'list in parentheses'],
    ['a IN (^)', 'expected a value'],
    ['a IN (1,^)', 'Remove the last comma'],
    ['a IN (1 ^2)', 'a comma or )'],
    ['a = ^(1, 2)', 'IN'],
    ['a NOT ^= 1', '<>'],
    ['a IS ^1', 'NULL or MISSING'],
    ['a LIKE ^1', 'single quotes'],
    ["a LIKE 'x' ESCAPE ^'ab'", 'exactly one character'],
    ["a LIKE ^'x!' ESCAPE '!'", 'must come before'],
    ['ANY ^(a = 1)', 'a path after ANY'],
    ['ANY a ^= 1', 'conditions in parentheses'],
    ['ANY ^$type (a)', 'no elements'],
    ['(a = 1^', 'Close each parenthesis'],
    ['a = 1^)', 'Remove it'],
    ['a = 1 ^b = 2', 'Join conditions'],
    ['a = 1 AND ^', 'expected a condition, but found the end'],
    ['a AND ^OR b', 'expected a condition'],
    ['a = 1^;', 'semicolon'],
    ['WHERE ^a = 1', 'no SELECT or WHERE'],
    ['^{"a": [1]}', 'pattern'],
    ['a = ^\u001b[2J', '\\u001b'],
  ])('%s', (marked, advice) => {
    const error = refusalOf(where(marked.replace('^', '')));
    expect(error).toMatchObject({ code: 'INVALID_ARGUMENT', position: marked.indexOf('^') });
    expect(error!.message).toContain(advice);
  });

  test('lines are counted with any ending, and columns in code points', () => {
    const error = refusalOf(where("a\r\nAND b\rAND c\nAND d = '😀' &&"));
    expect(error).toMatchObject({ line: 4, column: 13, position: 28 });
    expect(error!.message).toContain('line 4, column 13');
  });
});

describe('limits', () => {
  test.each([
    ['64 KiB', 65_536, (size: number) => `a = '${'x'.repeat(size - 6)}'`],
    ['64 KiB', 21_843, (size: number) => `a = '${'€'.repeat(size)}'`],
    ['10,000 values', 10_000, (size: number) => `a IN (${Array(size).fill(1)})`],
    ['limit of 64', 64, (size: number) => `${'('.repeat(size)}a${')'.repeat(size)}`],
    ['limit of 64', 64, (size: number) => `${'NOT '.repeat(size)}a`],
    ['limit of 64', 64, (size: number) => `${'NOT ('.repeat(size)}a${')'.repeat(size)}`],
    ['limit of 64', 64, (size: number) => `${'ANY a ('.repeat(size)}a${')'.repeat(size)}`],
  ])('%s is reached at %i (%#)', (name, limit, filterOfSize) => {
    expect(refusalOf(where(filterOfSize(limit)))).toBeUndefined();
    expect(refusalOf(where(filterOfSize(limit + 1)))?.message).toContain(name);
  });

  test('a long run of conditions is not nesting', () => {
    const text = Array.from({ length: 3000 }, (_, index) => `(NOT a <> ${index})`).join(' OR ');
    expect(resultOf(where(text), '{"a": 2999}')).toBe('true');
  });
});
