import { expect, test } from 'vitest';
import { type Api, failureOf, ms, numbered, numbersOf, range, START, where } from '../support/api.js';

export function cursors(api: () => Api): void {
  test('an unnamed subscription resumes after any message, with nothing lost or repeated', async () => {
    const stream = await api().newStream({ partitions: 3 });
    const filters = [where('n >= 10')];
    await api().publish(stream, numbered(60), 5);
    const seen: number[] = [];
    let cursor = '';
    for (let turn = 0; turn < 5; turn++) {
      const consumer = await api().consume({ stream, filters, start: START, cursor }, { events: 10 });
      const deliveries = await consumer.take(10);
      expect(deliveries[0]!.ackId).toBe('');
      seen.push(...numbersOf(deliveries));
      cursor = consumer.cursor;
      consumer.call.cancel();
    }
    expect(seen.sort((a, b) => a - b)).toEqual(range(50, 10));
  });

  test("a heartbeat's cursor passes what did not match", async () => {
    const stream = await api().newStream();
    const idle = await api().subscribe({ stream, filters: [where('n < 0')] });
    const atFirst = idle.cursor;
    await api().publish(stream, numbered(5));
    await idle.until(() => idle.cursor !== atFirst);
    await api().publish(stream, numbered(1, 5));
    expect(
      numbersOf(await (await api().subscribe({ stream, filters: [where('TRUE')], cursor: idle.cursor })).take(1)),
    ).toEqual([5]);
    expect(idle.deliveries).toEqual([]);
  });

  test("a named subscription's cursor acknowledges what its connection was given, and no more", async () => {
    const sub = await api().newSubscription();
    await api().publish(sub.stream, numbered(6));
    const first = await api().consume(sub, { events: 2 });
    await first.take(2);
    const second = await api().consume(sub, { events: 2 });
    await second.take(2);
    await api().acknowledge({ ...sub, cursor: second.cursor });
    expect(await api().status(sub)).toMatchObject({ acknowledged: 0 });

    first.call.cancel();
    const resumed = await api().subscribe({ ...sub, cursor: first.cursor });
    expect(numbersOf(await resumed.take(2))).toEqual([4, 5]);
    expect(await api().status(sub)).toMatchObject({ acknowledged: 2, partitions: [{ offset: 2 }] });
  });

  test('a cursor of the wrong kind, or none at all, is refused', async () => {
    const sub = await api().newSubscription();
    const unnamed = { stream: sub.stream, filters: [where('TRUE')] };
    const [ofNamed, ofUnnamed] = [(await api().subscribe(sub)).cursor, (await api().subscribe(unnamed)).cursor];
    expect(await failureOf(api().subscribe({ ...unnamed, cursor: ofNamed }))).toMatch(
      /^INVALID_ARGUMENT: The cursor is from a named/,
    );
    expect(await failureOf(api().subscribe({ ...sub, cursor: ofUnnamed }))).toMatch(
      /^INVALID_ARGUMENT: The cursor is from an unnamed/,
    );
    expect(await failureOf(api().subscribe({ ...unnamed, cursor: '42' }))).toMatch(
      /^INVALID_ARGUMENT: "42" is not a cursor/,
    );
  });

  test('events lost to retention are reported as a gap', async () => {
    const stream = await api().newStream();
    const sub = await api().newSubscription({ stream });
    await api().publish(stream, numbered(5));
    await expect.poll(() => api().status(sub)).toMatchObject({ lag: 5 });
    await api().updateStream({ name: stream, retentionAge: ms(1) });
    await expect
      .poll(async () => (await api().getStream({ name: stream })).partitions[0]!.startOffset, { timeout: 45_000 })
      .toBe(5);
    await api().updateStream({ name: stream, retentionAge: ms(0) });

    const consumer = await api().consume(sub);
    await consumer.until(() => consumer.messages.some(({ gaps }) => gaps.length > 0));
    expect(consumer.messages.flatMap(({ gaps }) => gaps)).toEqual([{ partition: 0, fromOffset: 0, toOffset: 5 }]);
    await api().publish(stream, numbered(1, 5));
    expect(numbersOf(await consumer.take(1))).toEqual([5]);
    expect(await api().status(sub)).toMatchObject({ expired: 5 });
  });
}
