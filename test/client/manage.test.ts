import { once } from 'node:events';
import { createServer } from 'node:http2';
import type { AddressInfo } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { connect } from '#libs/client';
import { collect, range, take, useServer } from './fixture.js';
import { deadAddress } from './relay.js';

const fixture = useServer();

it('fails with one typed error when nothing is there, or what is there is not gRPC', async () => {
  const nothing = { name: 'RiffleError', code: 'UNAVAILABLE', message: expect.stringMatching(/nothing is listening/) };
  await expect(connect({ server: await deadAddress() })).rejects.toMatchObject(nothing);
  await expect(connect({ server: fixture.server.httpAddress })).rejects.toThrow(/does not speak gRPC/);
  await expect(connect({ server: 'no-port' })).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
});

it('sends the token as a bearer', async () => {
  const seen = new Set<unknown>();
  const listener = createServer().on('stream', (stream, headers) => {
    seen.add(headers.authorization);
    stream.respond({ 'content-type': 'application/grpc', 'grpc-status': '16' }, { endStream: true });
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void listener.close());
  const riffle = await connect({ server: `127.0.0.1:${(listener.address() as AddressInfo).port}`, token: 'abc' });
  await expect(riffle.streams.get('any')).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
  await riffle.close();
  expect([...seen]).toEqual(['Bearer abc']);
});

it('manages a stream in plain types', async () => {
  const { riffle, stream, fill } = await fixture.withStream({ retentionMs: 90_500 });
  await fill(3);
  await riffle.streams.update(stream, { partitions: 2 });
  expect(await riffle.streams.get(stream)).toMatchObject({
    retentionMs: 90_500,
    createdAt: expect.any(Date),
    offsets: [
      { partition: 0, start: 0, end: 3 },
      { partition: 1, start: 0, end: 0 },
    ],
  });
  expect((await collect(riffle.streams.list())).map(({ name }) => name)).toContain(stream);
  await expect(riffle.streams.update(stream, { partitions: -1 })).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  await riffle.streams.delete(stream);
  await expect(riffle.streams.get(stream)).rejects.toMatchObject({ code: 'NOT_FOUND' });
});

it('manages a subscription in plain types', async () => {
  const { riffle, stream, fill } = await fixture.withStream();
  await fill(3);
  await riffle.subscriptions.create(stream, 'sub', { pattern: { n: [1] }, ackDeadlineMs: 1_500, ordered: true });
  const updated = await riffle.subscriptions.update(stream, 'sub', { maxInFlight: 5 });
  expect(updated).toMatchObject({ ackDeadlineMs: 1_500, ordered: true, maxInFlight: 5, filterCount: 1 });
  expect(await collect(riffle.subscriptions.listFilters(stream, 'sub'))).toEqual([
    { name: 'default', pattern: '{"n":[1]}' },
  ]);
  expect(await riffle.subscriptions.seek(stream, 'sub', new Date(0))).toEqual([0]);
  expect(await riffle.subscriptions.seek(stream, 'sub', 'now')).toEqual([3]);
  await riffle.subscriptions.delete(stream, 'sub');
  expect(await collect(riffle.subscriptions.list(stream))).toEqual([]);
});

it('moves a subscription with no consumer past a match that its new filters do not have', async () => {
  const { riffle, stream, fill } = await fixture.withStream();
  await fill(5);
  await riffle.subscriptions.create(stream, 'sub', { where: 'n = 2', from: 'start' });
  const lag = async () => (await riffle.subscriptions.get(stream, 'sub')).status.lag;
  await expect.poll(lag).toBe(3);
  await riffle.subscriptions.updateFilters(stream, 'sub', { put: [{ name: 'default', where: 'n = 99' }] });
  await expect.poll(lag).toBe(0);
});

it('takes more filters than fit in a request, and lists them across pages', async () => {
  const { riffle, stream } = await fixture.withStream();
  const names = range(12_000).map((n) => `f${String(n).padStart(5, '0')}`);
  const filters = names.map((name, n) => ({ name, where: `n = ${n}${' '.repeat(800)}` }));
  await riffle.subscriptions.create(stream, 'many', { filters });
  expect((await collect(riffle.subscriptions.listFilters(stream, 'many'))).map(({ name }) => name)).toEqual(names);

  const unnamed = await riffle.subscribe(stream, { filters });
  await riffle.publish(stream, { data: { n: 11_999 } });
  expect((await take(unnamed, 1))[0]!.filters).toEqual(['f11999']);
});

it('changes nothing when the source of filters fails part way', async () => {
  const { riffle, stream } = await fixture.withStream();
  await riffle.subscriptions.create(stream, 'sub', { where: 'TRUE' });
  async function* put() {
    for (const n of range(30_000)) yield { name: `f${n}`, where: `n = ${n}` };
    throw new Error('The disk failed.');
  }
  await expect(riffle.subscriptions.updateFilters(stream, 'sub', { put: put() })).rejects.toThrow('The disk failed.');
  expect((await riffle.subscriptions.get(stream, 'sub')).filterCount).toBe(1);
});

it('says why a filter does not match', async () => {
  const { riffle } = await fixture.withStream();
  const verdict = await riffle.testFilter({ where: "$type = 'a' AND n > 1" }, { type: 'a', data: { n: 'x' } });
  expect(verdict).toMatchObject({
    matches: false,
    explanation: { parts: [{ result: 'true' }, { result: 'unknown' }] },
  });
});

it('waits out a server that goes away', async () => {
  const { riffle, stream } = await fixture.withStream();
  await fixture.server.kill();
  const [info] = await Promise.all([riffle.streams.get(stream), fixture.server.restart()]);
  expect(info.name).toBe(stream);
});

it('refuses keys that it does not know, and lists that are not lists', async () => {
  const { riffle, stream } = await fixture.withStream();
  const { subscriptions } = riffle;
  const where = 'TRUE';
  const cases: [call: (given: never) => unknown, given: unknown, message: RegExp][] = [
    [(given) => connect(given), { server: fixture.server.address, timeout: 1 }, /"timeout".*timeoutMs/],
    [(given) => subscriptions.create(stream, 's', given), { where, ackDeadline: 1 }, /"ackDeadline".*ackDeadlineMs/],
    [(given) => subscriptions.create(stream, 's', given), undefined, /as an object/],
    [(given) => subscriptions.create(stream, 's', given), { filters: { a: 'x=1' } }, /"filters" must be a list/],
    [(given) => subscriptions.create(stream, 's', given), { filters: [null] }, /must be an object/],
    [(given) => subscriptions.update(stream, 's', given), { deadLetter: 'x' }, /"deadLetter".*deadLetterStream/],
    [(given) => subscriptions.updateFilters(stream, 's', given), { add: [] }, /"add".*put/],
    [(given) => subscriptions.updateFilters(stream, 's', given), { put: {} }, /"put" must be a list/],
    [(given) => riffle.subscribe(stream, given), { where, form: 'start' }, /"form".*from/],
    [(given) => riffle.subscribe(stream, given), { filters: { a: 'x=1' } }, /"filters" must be a list/],
    [(given) => riffle.publisher(stream, given), { timeout: 1 }, /"timeout".*timeoutMs/],
    [(given) => riffle.publish(stream, given), { data: 1, kye: 'k' }, /"kye".*data, key/],
    [(given) => riffle.publisher(stream).publishAll(given), [{ data: 1, kye: 'k' }], /"kye"/],
    [(given) => riffle.publisher(stream).publishAll([], given), { onresult: 1 }, /"onresult".*onResult/],
  ];
  for (const [call, given, message] of cases) {
    const refusal = { code: 'INVALID_ARGUMENT', message: expect.stringMatching(message) };
    await expect(async () => call(given as never)).rejects.toMatchObject(refusal);
  }
  const rows: number[] = [];
  await riffle.publisher(stream).publishAll([{ data: 1, row: 7 }], { onResult: ({ row }) => rows.push(row) });
  expect(rows).toEqual([7]);
  expect((await riffle.streams.get(stream)).offsets[0]!.end).toBe(1);
});

it('refuses a start in the future, but for a clock that is a little ahead', async () => {
  const { riffle, stream } = await fixture.withStream();
  const future = { where: 'TRUE', from: new Date(Date.now() + 3_600_000) };
  const refusal = { code: 'INVALID_ARGUMENT', message: expect.stringMatching(/in the future/) };
  await expect(riffle.subscriptions.create(stream, 'sub', future)).rejects.toMatchObject(refusal);
  await expect(riffle.subscribe(stream, future)).rejects.toMatchObject(refusal);
  await riffle.subscriptions.create(stream, 'sub', { where: 'TRUE', from: new Date(Date.now() + 30_000) });
  await expect(riffle.subscriptions.seek(stream, 'sub', future.from)).rejects.toMatchObject(refusal);
});

it('refuses dead letters that would come back round', async () => {
  const { riffle } = await fixture.withStream();
  const { subscriptions } = riffle;
  for (const name of ['c1', 'c2', 'c3']) await riffle.streams.create(name);
  await subscriptions.create('c1', 'a', { where: 'TRUE', deadLetterStream: 'c2' });
  await subscriptions.create('c2', 'a', { where: 'TRUE', deadLetterStream: 'c3' });
  await subscriptions.create('c1', 'b', { where: 'TRUE', deadLetterStream: 'c3' });
  await expect(subscriptions.create('c3', 'a', { where: 'TRUE', deadLetterStream: 'c2' })).rejects.toThrow(
    '"c3" to "c2" to "c3"',
  );
  await expect(subscriptions.update('c2', 'a', { deadLetterStream: 'c1' })).rejects.toThrow('"c2" to "c1" to "c2"');
});
