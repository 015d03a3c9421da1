import { expect, it } from 'vitest';
import { type PublishError, type Receipt } from '#libs/client';
import { collect, numbered, numberOf, range, useServer } from './fixture.js';

const fixture = useServer();
const everything = (limit: number) => ({ where: 'TRUE', from: 'start', limit }) as const;
const outcomeOf = (publishing: Promise<Receipt>) =>
  publishing.then(
    () => 'stored',
    ({ outcome, code }: PublishError) => `${outcome} ${code}`,
  );

it('delivers data byte for byte, with its attributes', async () => {
  const { riffle, stream } = await fixture.withStream();
  const data = new Uint8Array([9, 0, 255, 10, 9]).subarray(1, 4);
  const event = { key: 'k', type: 't', subject: 's', source: 'here', attributes: { trace: 'x' } };
  const receipt = await riffle.publish(stream, { ...event, data, time: new Date(0) });
  const [received] = await collect(await riffle.subscribe(stream, everything(1)));
  expect(received).toMatchObject({ ...event, ...receipt, data: Buffer.from(data), time: '1970-01-01T00:00:00.000Z' });
  expect(await riffle.publish(stream, received!)).toMatchObject({ id: receipt.id, offset: 1 });
});

it('refuses a bad event alone', async () => {
  const { riffle, stream } = await fixture.withStream({ maxEventBytes: 1_024 });
  const bad = [{ data: Buffer.alloc(2_000) }, { data: Buffer.alloc(9 << 20) }, { data: 1n }, { key: 7 }, { price: 1 }];
  const events = [{ data: 1 }, ...bad, { data: 2 }];
  const outcomes = await Promise.all(events.map((event) => outcomeOf(riffle.publish(stream, event as never))));
  expect(outcomes).toEqual(['stored', ...bad.map(() => expect.stringMatching(/^refused/)), 'stored']);
  expect(await outcomeOf(riffle.publish('no-such-stream', { data: 1 }))).toBe('refused NOT_FOUND');
});

it('bounds what waits: a bulk source is slowed, and a flood is refused', async () => {
  const { riffle, stream } = await fixture.withStream();
  const publisher = riffle.publisher(stream, { maxBufferedBytes: 10_000 });
  const data = Buffer.alloc(1_000);
  let [read, settled, mostAhead] = [0, 0, 0];
  function* source() {
    for (; read < 200; read++) {
      mostAhead = Math.max(mostAhead, read - settled);
      yield { data };
    }
  }
  expect(await publisher.publishAll(source(), { onResult: () => settled++ })).toBe(200);
  expect(mostAhead).toBeLessThanOrEqual(10);

  const flood = Promise.all(range(20).map(() => outcomeOf(publisher.publish({ data }))));
  await publisher.ready();
  expect(await outcomeOf(publisher.publish({ data }))).toBe('stored');
  expect(new Set(await flood)).toEqual(new Set(['stored', 'refused RESOURCE_EXHAUSTED']));
});

it('stops a bulk publish at a bad event, and stores all before it', async () => {
  const { riffle, stream } = await fixture.withStream();
  const publishing = riffle.publisher(stream).publishAll([{ data: 1 }, { data: 2 }, { data: 3n }, { data: 4 }]);
  await expect(publishing).rejects.toMatchObject({ name: 'PublishError', outcome: 'refused' });
  expect((await riffle.streams.get(stream)).offsets[0]!.end).toBe(2);
});

it('reports a failure without waiting for a silent source', async () => {
  const { riffle } = await fixture.withStream();
  async function* source() {
    yield { data: 1 };
    await new Promise(() => undefined);
  }
  await expect(riffle.publisher('no-such-stream').publishAll(source())).rejects.toMatchObject({ code: 'NOT_FOUND' });
});

it('retries with the same id when the answer is lost, and lets nothing overtake', async () => {
  const { riffle, stream } = await fixture.withStream();
  const { relay, remote } = await fixture.throughRelay();
  const watcher = await riffle.subscribe(stream, everything(1));
  relay.dropAnswers();
  const first = remote.publish(stream, { data: { n: 0 } });
  await collect(watcher);
  const second = remote.publish(stream, { data: { n: 1 } });
  relay.cut();
  const [a, b] = await Promise.all([first, second]);
  const stored = await collect(await riffle.subscribe(stream, everything(3)));
  expect(stored.map(({ id }) => id)).toEqual([a.id, a.id, b.id]);
});

it('tells unknown from refused when the server does not come back', async () => {
  const { riffle, stream } = await fixture.withStream();
  const { relay, remote } = await fixture.throughRelay();
  const publisher = remote.publisher(stream, { timeoutMs: 1_500 });
  const watcher = await riffle.subscribe(stream, everything(1));
  relay.dropAnswers();
  const sent = outcomeOf(publisher.publish({ data: 1 }));
  await collect(watcher);
  const queued = outcomeOf(publisher.publish({ data: 2 }));
  relay.stop();
  expect(await Promise.all([sent, queued])).toEqual(['unknown UNAVAILABLE', 'refused UNAVAILABLE']);
  expect(await outcomeOf(publisher.publish({ data: 3 }))).toBe('refused UNAVAILABLE');
});

it('stores what it has on a drain, and drops it on a close', async () => {
  const { riffle, stream } = await fixture.withStream();
  for (const [how, outcome] of [
    ['drain', 'stored'],
    ['close', 'refused CANCELLED'],
  ] as const) {
    const publisher = riffle.publisher(stream);
    const publishing = outcomeOf(publisher.publish({ data: how }));
    await publisher[how]();
    expect(await publishing).toBe(outcome);
    expect(await outcomeOf(publisher.publish({ data: 'late' }))).toBe('refused FAILED_PRECONDITION');
  }
});

it("keeps every key's order across a crash", async () => {
  const { riffle, stream } = await fixture.withStream({ partitions: 3 });
  const total = 30_000;
  let restarted: Promise<unknown> | undefined;
  const onResult = () => void (restarted ??= fixture.server.kill().then(() => fixture.server.restart()));
  expect(await riffle.publisher(stream).publishAll(numbered(total), { onResult })).toBe(total);
  await restarted;

  const { offsets } = await riffle.streams.get(stream);
  const events = await collect(
    await riffle.subscribe(stream, everything(offsets.reduce((sum, { end }) => sum + end, 0))),
  );
  const firstCopies = [...new Map(events.map((event) => [event.id, numberOf(event)])).values()];
  for (const key of range(7)) {
    expect(firstCopies.filter((n) => n % 7 === key)).toEqual(range(total).filter((n) => n % 7 === key));
  }
});

it('sends the bytes that it was given, though their memory is then reused', async () => {
  const { riffle, stream } = await fixture.withStream();
  const memory = new ArrayBuffer(2);
  const views = [Buffer.from(memory), new Uint8Array(memory), new DataView(memory), new Uint16Array(memory), memory];
  const publishing = views.map((data, n) => {
    new Uint8Array(memory).fill(n);
    return riffle.publish(stream, { data });
  });
  new Uint8Array(memory).fill(9);
  await Promise.all(publishing);
  const received = await collect(await riffle.subscribe(stream, everything(views.length)));
  expect(received.map(({ data }) => [...data])).toEqual(views.map((_, n) => [n, n]));
});
