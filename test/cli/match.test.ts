import { expect, it } from 'vitest';
import { deadAddress } from '../client/relay.js';
import { commandLine, expectOneLineFailure, fileWith, numberedLines } from './run.js';

const nowhere = await deadAddress();
const riffle = commandLine(() => nowhere);

it('prints what matches, and exits 0 even if nothing does', async () => {
  const match = (where: string) => riffle.pipe(numberedLines(4), 'match', '--where', where);
  expect(await match('n > 1')).toEqual({ code: 0, out: numberedLines(2, 2), err: '' });
  expect(await match('n > 9')).toEqual({ code: 0, out: '', err: '' });
});

it('lists the filters of every event, and keeps big integers apart', async () => {
  const filters = fileWith(
    'f.ndjson',
    '{"name":"z","where":"id > 0"}\n{"name":"a","pattern":{"id":[9007199254740993]}}',
  );
  const events = fileWith('e.csv', 'id;x\n9007199254740993;a\n9007199254740992;b\n-1;c\n');
  expect(await riffle.ok('match', '--filters', filters, '--json', events)).toBe(
    '{"event":1,"filters":["a","z"]}\n{"event":2,"filters":["z"]}\n{"event":3,"filters":[]}\n',
  );
});

it('takes attributes from the data', async () => {
  const events = '{"a b":{"id":[12345678901234567890]}}\n{"a b":{"id":[1]}}\n';
  const args = ['match', '--where', "$key = '12345678901234567890' AND $type = 't'", '--type', 't', '--key-from'];
  expect((await riffle.pipe(events, ...args, '"a b".id[0]')).out).toBe(`${events.split('\n')[0]}\n`);
  expectOneLineFailure(await riffle.pipe(events, ...args, 'typo'), /line 1: The first record has no typo/);
});

it('explains', async () => {
  const explain = (...flags: string[]) => riffle.pipe('{"n":1}', 'match', '--where', 'n > 5', '--explain', ...flags);
  expect((await explain()).out).toMatch(/^Event 1 \(line 1\) does not match\n +false +n > 5 +\(n is 1\)\n$/);
  expect(JSON.parse((await explain('--json')).out)).toMatchObject({ filters: [], verdicts: [{ matches: false }] });
});

it.each([
  ['{"name":"a","where":"n = 1"}\n\n{"name":"b","where":"n &&"}', /f\.ndjson, line 3: "b": Bad filter/],
  ['{"name":"a","where":"n = 1"}\n{"name":"a","where":"n = 2"}', /line 2: An earlier filter is also named "a"/],
  ['[]\n[{"name":"a","where":"n = 1"}]', /--filters-format/],
  ['', /no filters/],
])('refuses the filters file %j', async (content, message) => {
  expectOneLineFailure(await riffle.pipe('{}', 'match', '--filters', fileWith('f.ndjson', content)), message);
});

it.each([
  [['match', '--where', 'n >'], /Bad filter/],
  [['match', '--pattern', '{"n":'], /Bad filter/],
  [['match'], /Give a filter/],
  [['match', '--where', 'a', '--where', 'b'], /Give one filter/],
  [['match', '--where', 'TRUE', 'no\nsuch\u001b[31m'], /no file "no such\\u001b\[31m"/],
  [['mach'], /Did you mean match/],
  [['subscribe', 's', '--where', 'TRUE', '--from', '2026-02-30'], /Give now, start/],
  [['stream', 'create', 's', '--retention', '7'], /a number and a unit/],
  [['stream', 'list'], /Cannot reach a Riffle server at 127.0.0.1:\d+: nothing is listening/],
  [['publish', 's'], /Cannot reach/],
  [['subscribe', 's', '--where', 'TRUE'], /Cannot reach/],
])('fails in one line: %j', async (args, message) => {
  expectOneLineFailure(await riffle.run(...args), message);
});

it('follows a live pipe, and ends quietly when its own is closed', async () => {
  const { child, output, ended } = riffle.start('match', '--where', 'TRUE');
  child.stdin.write('{"n":1}\n');
  await expect.poll(() => output.out).toBe('{"n":1}\n');
  child.stdout.destroy();
  child.stdin.write('{"n":2}\n');
  expect(await ended).toMatchObject({ code: 0, err: '' });
});

it('reads a file far larger than its memory', async () => {
  const record = `{"n":0,"text":"${'x'.repeat(1_000)}"},`;
  const file = fileWith('big.json', `[${record.repeat(80_000)}{"n":1}]`);
  const small = commandLine(() => nowhere, ['--max-old-space-size=32']);
  expect(await small.ok('match', '--where', 'n = 1', file)).toBe('{"n":1}\n');
});
