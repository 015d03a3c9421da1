import { describe, expect, it } from 'vitest';
import { useServer } from '../client/fixture.js';
import { commandLine, expectOneLineFailure, fileWith, numberedLines } from './run.js';

const fixture = useServer();
const riffle = commandLine(() => fixture.server.address);
const readAll = (stream: string, count: number, ...flags: string[]) =>
  riffle.ok('subscribe', stream, '--where', 'TRUE', '--from', 'start', '--count', String(count), ...flags);

describe('publish', () => {
  it('publishes a spreadsheet, with attributes from its data', async () => {
    const { stream } = await fixture.withStream();
    const file = fileWith('a.txt', Buffer.from('\uFEFFid\tcity\r\n12345678901234567890\tKöln\r\n', 'utf16le'));
    const flags = ['--key-from', 'id', '--subject-from', 'city', '--type', 'visit'];
    expect(await riffle.ok('publish', stream, file, ...flags)).toBe(`Published 1 event to ${stream}.\n`);
    const line = await readAll(stream, 1, '--json');
    expect(line).toContain('"data":{"id":12345678901234567890,"city":"Köln"}}');
    expect(JSON.parse(line)).toMatchObject({ key: '12345678901234567890', subject: 'Köln', type: 'visit', offset: 0 });
  });

  it.each([
    ['a bad record', '{"n":oops}\n', /line 4: This is not valid JSON/],
    ['a record nested too deep', `${'{"a":'.repeat(130)}1${'}'.repeat(130)}\n`, /line 4: .* more than 128 levels/],
    [
      'an oversized event',
      `"${'x'.repeat(2_000)}"\n`,
      /line 4: This event is 2,002 bytes, and the stream's limit is 1 KiB/,
    ],
  ])('stops at %s, says what was published, and can go on', async (_, bad, message) => {
    const { stream } = await fixture.withStream({ maxEventBytes: 1_024 });
    const result = await riffle.pipe(numberedLines(3) + bad + numberedLines(2, 4), 'publish', stream);
    expectOneLineFailure(result, message);
    expect(result.err).toMatch(
      /Published 3 events .*\(records 1-3\)\. Not published: anything after record 3\..*mend that line first, then give --skip 3/,
    );
    await riffle.pipe(numberedLines(6), 'publish', stream, '--skip', '3');
    expect(await readAll(stream, 6)).toBe(numberedLines(6));
  });

  it('stops at attributes of too many bytes', async () => {
    const { stream } = await fixture.withStream();
    const input = ['a', '€'.repeat(30_000), 'c'].map((key) => JSON.stringify({ key })).join('\n');
    const result = await riffle.pipe(input, 'publish', stream, '--key-from', 'key');
    expectOneLineFailure(result, /line 2: This event's attributes.*\(record 1\)/);
  });

  it('accounts for a record that the server refuses within a batch', async () => {
    const { riffle: client, stream } = await fixture.withStream();
    const { child, ended } = riffle.start('publish', stream, '--json');
    child.stdin.write('{"n":1}\n');
    await readAll(stream, 1);
    // The command has read the limit by now, so only the server knows the new one.
    await client.streams.update(stream, { maxEventBytes: 1_024 });
    child.stdin.end(`{"n":"${'x'.repeat(2_000)}"}\n{"n":3}\n`);
    const result = await ended;
    expectOneLineFailure(
      result,
      /line 2: .*\(records 1, 3\)\. Not published: record 2, and anything after record 3\.\n/,
    );
    expect(JSON.parse(result.out)).toMatchObject({ published: 2, isComplete: false, records: { refused: [[2, 2]] } });
  });

  it('follows a live pipe, and gives an account on Ctrl-C', async () => {
    const { stream } = await fixture.withStream();
    const { child, ended } = riffle.start('publish', stream);
    child.stdin.write('a,b\n1,x\n');
    expect(await readAll(stream, 1)).toBe('{"a":1,"b":"x"}\n');
    child.kill('SIGINT');
    expect(await ended).toMatchObject({ code: 130, err: expect.stringMatching(/^Interrupted\. Published 1 event/) });
  });

  it('fails in one line on an unknown stream, though its input stays open', async () => {
    expectOneLineFailure(await riffle.start('publish', 'nowhere').ended, /nowhere/);
  });
});

describe('subscribe', () => {
  async function withBacklog(count: number) {
    const setup = await fixture.withStream();
    await setup.riffle.subscriptions.create(setup.stream, 'sub', { where: 'TRUE' });
    await setup.fill(count);
    return { ...setup, join: ['subscribe', setup.stream, '--name', 'sub'] };
  }

  it('says when it is active, and ends quietly on Ctrl-C with its events acknowledged', async () => {
    const { join, fill, status } = await withBacklog(0);
    const { child, output, ended } = riffle.start(...join);
    await expect.poll(() => output.err).toMatch(/^Subscribed to/);
    await fill(3);
    await expect.poll(() => output.out).toBe(numberedLines(3));
    child.kill('SIGINT');
    expect(await ended).toMatchObject({ code: 0, err: expect.stringMatching(/^Subscribed[^\n]*\n$/) });
    expect(await status('sub')).toMatchObject({ acknowledged: 3, consumers: 0 });
  });

  it('leaves the event after --count for the next run', async () => {
    const { join, status } = await withBacklog(5);
    expect(await riffle.ok(...join, '--count', '2')).toBe(numberedLines(2));
    expect(JSON.parse(await riffle.ok(...join, '--count', '1', '--json'))).toMatchObject({
      attempt: 1,
      data: { n: 2 },
    });
    expect(await riffle.ok(...join, '--idle', '1')).toBe(numberedLines(2, 3));
    expect(await status('sub')).toMatchObject({ delivered: 5, acknowledged: 5 });
  });

  it('gives back at no cost what a closed pipe refused', async () => {
    const { join, status } = await withBacklog(5);
    const { child, ended } = riffle.start(...join);
    child.stdout.destroy();
    expect(await ended).toMatchObject({ code: 0, err: expect.stringMatching(/^Subscribed[^\n]*\n$/) });
    expect(await status('sub')).toMatchObject({ acknowledged: 0, inFlight: 0 });
    const again = (await riffle.ok(...join, '--count', '5', '--json')).trim().split('\n');
    expect(again.map((line) => JSON.parse(line))).toMatchObject(
      [0, 1, 2, 3, 4].map((offset) => ({ offset, attempt: 1 })),
    );
  });

  it('ends on Ctrl-C though nothing reads its output, having acknowledged only what it wrote', async () => {
    const { riffle: client, stream, join, status } = await withBacklog(0);
    await client.publisher(stream).publishAll(Array.from({ length: 300 }, () => ({ data: 'x'.repeat(20_000) })));
    const { child, ended } = riffle.start(...join);
    child.stdout.pause();
    await expect.poll(async () => (await status('sub')).acknowledged).toBeGreaterThan(0);
    child.kill('SIGINT');
    const { code, out } = await ended;
    expect(code).toBe(0);
    expect((await status('sub')).acknowledged).toBeLessThanOrEqual(out.split('\n').length - 1);
  });

  it('keeps any data on one line', async () => {
    const { riffle: client, stream } = await fixture.withStream();
    const payloads = ['{\r\n "a": 9007199254740993\n}\n', 'plain', 'two\nlines', Buffer.from([255, 10]), ''];
    await client.publisher(stream).publishAll(payloads.map((data) => ({ data })));
    expect(await readAll(stream, 5)).toBe('{"a":9007199254740993}\nplain\n"two\\nlines"\nbase64:/wo=\n\n');
    expect((await readAll(stream, 5, '--json')).replace(/^.*?"time":"[^"]*",/gm, '').split('\n')).toEqual([
      '"data":{"a":9007199254740993}}',
      '"dataEncoding":"text","data":"plain"}',
      '"dataEncoding":"text","data":"two\\nlines"}',
      '"dataEncoding":"base64","data":"/wo="}',
      '"dataEncoding":"text","data":""}',
      '',
    ]);
  });

  it('fails in one line on a malformed filter, an unknown stream or an unknown subscription', async () => {
    const { stream } = await fixture.withStream();
    expectOneLineFailure(await riffle.run('subscribe', stream, '--where', 'a && b'), /Bad filter/);
    expectOneLineFailure(await riffle.run('subscribe', 'nowhere', '--where', 'TRUE'), /nowhere/);
    expectOneLineFailure(await riffle.run('subscribe', stream, '--name', 'nobody'), /nobody/);
  });

  it('does not take a lost server for the end of the events', async () => {
    const { stream } = await fixture.withStream();
    const { relay } = await fixture.throughRelay();
    const { output, ended } = riffle.start(
      'subscribe',
      stream,
      '--where',
      'TRUE',
      '--idle',
      '3',
      '--server',
      relay.address,
    );
    await expect.poll(() => output.err).toMatch(/^Subscribed/);
    relay.stop();
    expect(await ended).toMatchObject({ code: 1, err: expect.stringMatching(/did not come back/) });
  });
});
