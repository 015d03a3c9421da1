import { expect, test } from 'vitest';
import { type Api, failureOf, json, ms, numbered, numbersOf, range, Receiver, where } from '../support/api.js';

export function consuming(api: () => Api): void {
  test('nothing is sent beyond the credit in events', async () => {
    const sub = await api().newSubscription();
    await api().publish(sub.stream, numbered(10));
    const consumer = await api().consume(sub, {});
    expect(consumer.messages[0]).toMatchObject({ deliveries: [], ackDeadline: ms(30_000) });
    await expect.poll(() => api().status(sub)).toMatchObject({ waiting: 10, inFlight: 0 });
    consumer.send({ credit: { events: 4 } });
    expect(numbersOf(await consumer.take(4))).toEqual([0, 1, 2, 3]);
    expect(await api().status(sub)).toMatchObject({ waiting: 6, inFlight: 4 });
  });

  test('nothing is sent beyond the credit in bytes, but for the event that overdraws it', async () => {
    const sub = await api().newSubscription();
    await api().publish(
      sub.stream,
      range(5).map(() => ({ data: Buffer.alloc(100) })),
    );
    const consumer = await api().consume(sub, { events: 100, bytes: 150 });
    await consumer.take(2);
    expect(await api().status(sub)).toMatchObject({ inFlight: 2 });
    consumer.send({ credit: { bytes: 51 } });
    await consumer.take(1);
    expect(await api().status(sub)).toMatchObject({ inFlight: 3 });
  });

  test('a plain stream is paced by the limit on events in flight, and acknowledged by a unary call', async () => {
    const sub = await api().newSubscription({ policy: { maxInFlight: 3 } });
    await api().publish(sub.stream, numbered(5));
    const consumer = await api().subscribe(sub);
    const first = await consumer.take(3);
    expect(await api().status(sub)).toMatchObject({ inFlight: 3, waiting: 2 });
    await api().acknowledge({ ...sub, settlement: { acks: first.slice(1).map(({ ackId }) => ackId) } });
    expect(numbersOf(await consumer.take(2))).toEqual([3, 4]);
    expect(await api().status(sub)).toMatchObject({ acknowledged: 2, partitions: [{ offset: 0, lag: 5 }] });
  });

  test('consumers share the events, each in the order of its partitions', async () => {
    const sub = await api().newSubscription({}, 3);
    const consumers = await Promise.all(range(3).map(async () => (await api().consume(sub)).ackingAll()));
    await api().publish(sub.stream, numbered(3_000), 100);
    await expect
      .poll(() => api().status(sub))
      .toMatchObject({ acknowledged: 3_000, lag: 0, consumers: 3, redelivered: 0 });
    expect(consumers.flatMap(({ deliveries }) => numbersOf(deliveries)).sort((a, b) => a - b)).toEqual(range(3_000));
    for (const { deliveries } of consumers) {
      expect(deliveries.length).toBeGreaterThan(300);
      for (const partition of range(3)) {
        const offsets = deliveries.filter((each) => each.partition === partition).map(({ offset }) => offset);
        expect(offsets).toEqual(offsets.toSorted((a, b) => a - b));
      }
    }
  });

  test('a consumer that leaves in good order gives its events back at no cost', async () => {
    const sub = await api().newSubscription();
    await api().publish(sub.stream, numbered(4));
    const first = await api().consume(sub);
    const [a, , c] = await first.take(4);
    first.ack([a!, c!]);
    await first.leave();
    const again = await (await api().consume(sub)).take(2);
    expect(again.map(({ offset, attempt }) => [offset, attempt])).toEqual([
      [1, 1],
      [3, 1],
    ]);
  });

  test('a consumer that vanishes loses its events to another', async () => {
    const sub = await api().newSubscription();
    await api().publish(sub.stream, numbered(2));
    const first = await api().subscribe(sub);
    await first.take(2);
    const second = await api().consume(sub);
    first.call.cancel();
    expect((await second.take(2)).map(({ offset, attempt }) => [offset, attempt])).toEqual([
      [0, 2],
      [1, 2],
    ]);
  });

  test('a consumer with no credit holds up no other subscription, and later gets everything', async () => {
    const slow = await api().newSubscription({ name: 'slow' });
    const fast = await api().newSubscription({ stream: slow.stream, name: 'fast' });
    const stalled = await api().consume(slow, {});
    const flowing = (await api().consume(fast)).ackingAll();
    await api().publish(slow.stream, numbered(50_000), 5_000);
    expect(numbersOf(await flowing.take(50_000))).toEqual(range(50_000));
    expect((await api().status(slow)).waiting).toBeLessThan(40_000);
    stalled.ackingAll().send({ credit: { events: 1e6 } });
    expect(numbersOf(await stalled.take(50_000))).toEqual(range(50_000));
  });

  test("an ordered subscription holds back a key's next event until the last is settled", async () => {
    const sub = await api().newSubscription({ policy: { ordered: true } });
    await api().publish(
      sub.stream,
      ['a', 'a', 'b', '', '', 'a'].map((key, n) => json({ n }, { key })),
    );
    const consumer = await api().consume(sub);
    const first = await consumer.take(4);
    expect(numbersOf(first)).toEqual([0, 2, 3, 4]);
    consumer.nack(first[0]!, { delay: ms(0) });
    const retried = await consumer.take(1);
    expect(await api().status(sub)).toMatchObject({ waiting: 2 });
    consumer.ackingAll();
    expect(numbersOf([...retried, ...(await consumer.take(2))])).toEqual([0, 1, 5]);
  });

  test('a call that is wrong ends with the reason', async () => {
    const sub = await api().newSubscription();
    const { stream } = sub;
    expect(await failureOf(api().subscribe({ stream }))).toMatch(
      /^INVALID_ARGUMENT: The request says nothing to receive/,
    );
    expect(await failureOf(api().subscribe({ ...sub, filters: [where('a')] }))).toMatch(
      /^INVALID_ARGUMENT: A named subscription has its own/,
    );
    expect(await failureOf(api().consume({ stream, subscription: 'nobody' }))).toMatch(/^NOT_FOUND/);
    expect(await failureOf(api().consume({ stream, filters: [where('a =')] }))).toMatch(
      /^INVALID_ARGUMENT: Bad filter/,
    );

    const unopened = new Receiver(api().events.consume());
    unopened.send({ credit: { events: 1 } });
    expect(await failureOf(unopened.ended)).toMatch(/^INVALID_ARGUMENT: The first message must say/);
    const garbled = await api().consume(sub);
    garbled.send({ settlement: { acks: ['nonsense'] } });
    expect(await failureOf(garbled.ended)).toMatch(/^INVALID_ARGUMENT: "nonsense" is not an ack id/);
  });
}
