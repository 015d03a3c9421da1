import { setTimeout } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import type { SubscriberStatus } from '#libs/client';
import { collect, numberOf, range, take, useServer } from './fixture.js';

const fixture = useServer();

describe('an unnamed subscription', () => {
  it('is active once subscribe resolves, and takes no acks', async () => {
    const { riffle, stream, fill } = await fixture.withStream();
    const subscriber = await riffle.subscribe(stream, { where: 'n >= 3', limit: 2 });
    await fill(10);
    const events = await collect(subscriber);
    expect(events.map(numberOf)).toEqual([3, 4]);
    events[0]!.ack();
    expect(() => events[0]!.nack()).toThrow(/subscribe to one by name/);
  });

  it('rejects a bad filter and an unknown stream', async () => {
    const { riffle, stream } = await fixture.withStream();
    await expect(riffle.subscribe(stream, { where: 'n >' })).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
    await expect(riffle.subscribe('nowhere', { where: 'TRUE' })).rejects.toMatchObject({ code: 'NOT_FOUND' });
  });

  it.each(['stop', 'kill'] as const)('resumes with no loss and no repeat after a server %s', async (how) => {
    const { riffle, stream, fill } = await fixture.withStream();
    const statuses: string[] = [];
    const onStatus = ({ type }: SubscriberStatus) => void statuses.push(type);
    const subscriber = await riffle.subscribe(stream, { where: 'TRUE', maxBufferedEvents: 40, onStatus });
    await fill(100);
    const before = await take(subscriber, 10);
    await (how === 'kill' ? fixture.server.kill().then(() => fixture.server.restart()) : fixture.server.restart());
    await fill(100, 100);
    expect([...before, ...(await take(subscriber, 190))].map(numberOf)).toEqual(range(200));
    expect(statuses).toEqual(['disconnected', 'reconnected']);
  });

  it('replaces a connection that has fallen silent', async () => {
    const { stream, fill } = await fixture.withStream();
    const { relay, remote } = await fixture.throughRelay();
    const subscriber = await remote.subscribe(stream, { where: 'TRUE', heartbeatTimeoutMs: 1_000, limit: 5 });
    relay.dropAnswers();
    await fill(5);
    expect((await collect(subscriber)).map(numberOf)).toEqual(range(5));
  });

  it('gives a cursor that another subscriber resumes from', async () => {
    const { riffle, stream, fill } = await fixture.withStream();
    await fill(10);
    const first = await riffle.subscribe(stream, { where: 'TRUE', from: 'start', limit: 4 });
    await collect(first);
    const second = await riffle.subscribe(stream, { where: 'TRUE', cursor: first.cursor, limit: 6 });
    expect((await collect(second)).map(numberOf)).toEqual(range(6, 4));
  });

  it('never lets a gap pass in silence', async () => {
    const { riffle, stream, fill } = await fixture.withStream();
    const { cursor } = await riffle.subscribe(stream, { where: 'TRUE' });
    await fill(5);
    await riffle.streams.update(stream, { retentionMs: 1_000 });
    await expect.poll(async () => (await riffle.streams.get(stream)).offsets[0]!.start, { timeout: 50_000 }).toBe(5);
    await riffle.streams.update(stream, { retentionMs: 0 });
    await fill(1, 5);

    const gap = { partition: 0, fromOffset: 0, toOffset: 5 };
    const unheard = collect(await riffle.subscribe(stream, { where: 'TRUE', cursor }));
    await expect(unheard).rejects.toMatchObject({ name: 'GapError', code: 'DATA_LOSS', gap });
    const statuses: unknown[] = [];
    const heard = await riffle.subscribe(stream, {
      where: 'TRUE',
      cursor,
      limit: 1,
      onStatus: (s) => statuses.push(s),
    });
    expect((await collect(heard)).map(numberOf)).toEqual([5]);
    expect(statuses).toEqual([{ type: 'gap', ...gap }]);
  });
});

describe('a named subscription', () => {
  async function withBacklog(count: number, policy = {}) {
    const setup = await fixture.withStream();
    await setup.riffle.subscriptions.create(setup.stream, 'sub', { where: 'TRUE', ...policy });
    await setup.fill(count);
    return { ...setup, join: (options = {}) => setup.riffle.subscribe(setup.stream, { name: 'sub', ...options }) };
  }

  it('on leaving applies acks, nacks what was taken and returns the rest for free', async () => {
    const { join, status } = await withBacklog(4);
    for await (const event of await join()) {
      if (numberOf(event) === 1) break;
      event.ack();
    }
    expect(await status('sub')).toMatchObject({ acknowledged: 1, inFlight: 0, consumers: 0 });
    const again = (await take(await join(), 3)).map((event) => `${numberOf(event)}:${event.attempt}`);
    expect(again.sort()).toEqual(['1:2', '2:1', '3:1']);
  });

  it.each([
    [{ maxBufferedEvents: 5 }, 5],
    [{ maxBufferedBytes: 20 }, 3],
    [{ limit: 2 }, 2],
  ])('with %o holds only %d events while the loop is stopped', async (options, most) => {
    const { join, status } = await withBacklog(50);
    const stopped = await join(options);
    await expect.poll(async () => (await status('sub')).inFlight).toBe(most);
    expect((await take(await join(), 50 - most)).map(numberOf)).toEqual(range(50 - most, most));
    expect((await take(stopped, most)).map(numberOf)).toEqual(range(most));
  });

  it('flows through a buffer smaller than one event', async () => {
    const { join } = await withBacklog(30);
    expect((await take(await join({ maxBufferedBytes: 1 }), 30)).map(numberOf)).toEqual(range(30));
  });

  it('dead-letters a nacked event with its reason', async () => {
    const dead = await fixture.withStream();
    const { join } = await withBacklog(1, { deadLetterStream: dead.stream, maxAttempts: 1 });
    (await take(await join(), 1))[0]!.nack({ reason: 'No such card.' });
    const [letter] = await take(await dead.riffle.subscribe(dead.stream, { where: 'TRUE', from: 'start' }), 1);
    expect(Object.values(letter!.attributes).join()).toContain('No such card.');
  });

  it('extends what waits behind a slow loop, even one that never yields', async () => {
    const { join, status } = await withBacklog(30, { ackDeadlineMs: 1_000 });
    for await (const event of await join({ limit: 30 })) {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 80);
      event.ack();
    }
    expect(await status('sub')).toMatchObject({ acknowledged: 30, redelivered: 0 });
  });

  it('lets the events of a stuck loop expire', async () => {
    const { join } = await withBacklog(1, { ackDeadlineMs: 200, minBackoffMs: 1 });
    await take(await join({ limit: 1 }), 1);
    expect((await take(await join(), 1))[0]!.attempt).toBe(2);
  });

  it('stops extending a forgotten event, however busy the loop', async () => {
    const { join, fill } = await withBacklog(2, { ackDeadlineMs: 300, minBackoffMs: 1 });
    let attempt = 0;
    for await (const event of await join({ maxExtensionMs: 500 })) {
      if (numberOf(event) > 0) {
        event.ack();
        await Promise.all([fill(1, 1), setTimeout(10)]);
      } else if ((attempt = event.attempt) > 1) break;
    }
    expect(attempt).toBe(2);
  });

  it('drains: the loop gets what is buffered, and may settle it afterwards', async () => {
    const { join, status } = await withBacklog(20);
    const subscriber = await join({ maxBufferedEvents: 8 });
    const events = await take(subscriber, 1);
    const drained = subscriber.drain();
    events.push(...(await collect(subscriber)));
    for (const event of events) event.ack();
    await drained;
    expect(events.map(numberOf)).toEqual(range(8));
    expect(await status('sub')).toMatchObject({ acknowledged: 8, consumers: 0 });
  });

  it('gets everything across cut connections, and its acks count', async () => {
    const { stream, status } = await withBacklog(300, { minBackoffMs: 1 });
    const { relay, remote } = await fixture.throughRelay();
    const subscriber = await remote.subscribe(stream, { name: 'sub', maxBufferedEvents: 20 });
    const seen = new Set<number>();
    const loop = (async () => {
      for await (const event of subscriber) {
        if (!seen.has(numberOf(event)) && numberOf(event) % 100 === 50) relay.cut();
        seen.add(numberOf(event));
        event.ack();
      }
    })();
    await expect.poll(() => status('sub')).toMatchObject({ lag: 0 });
    await Promise.all([subscriber.close(), loop]);
    expect(seen.size).toBe(300);
  });

  it('says so when its last acks cannot be delivered', async () => {
    const { stream } = await withBacklog(1);
    const { relay, remote } = await fixture.throughRelay();
    const subscriber = await remote.subscribe(stream, { name: 'sub' });
    const [event] = await take(subscriber, 1);
    relay.stop();
    event!.ack();
    await expect(subscriber.close()).rejects.toThrow(/may come again/);
  });

  it('ends the loop with NOT_FOUND when it is deleted', async () => {
    const { riffle, stream, join } = await withBacklog(0);
    const subscriber = await join();
    await riffle.subscriptions.delete(stream, 'sub');
    await expect(collect(subscriber)).rejects.toMatchObject({ code: 'NOT_FOUND' });
  });
});
