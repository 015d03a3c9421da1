import { expect, test } from 'vitest';
import { type Api, failureOf, ms, NOW, numbered, numbersOf, range, START, where } from '../support/api.js';

export function subscriptions(api: () => Api): void {
  test('a subscription is created with defaults, listed, changed and deleted', async () => {
    const sub = await api().newSubscription();
    const { subscription } = await api().getSubscription(sub);
    const policy = {
      ackDeadline: ms(30_000),
      minBackoff: ms(1_000),
      maxBackoff: ms(60_000),
      maxAttempts: 0,
      deadLetterStream: '',
      ordered: false,
      maxInFlight: 1_000,
    };
    expect(subscription).toMatchObject({
      namespace: 'default',
      stream: sub.stream,
      name: 'sub',
      filterCount: 1,
      policy,
    });
    expect(await failureOf(api().newSubscription(sub))).toMatch(/^ALREADY_EXISTS/);

    const deadLetterStream = await api().newStream();
    const updated = await api().updateSubscription({ ...sub, policy: { deadLetterStream, maxInFlight: 7 } });
    expect(updated.subscription!.policy).toEqual({ ...policy, deadLetterStream, maxAttempts: 5, maxInFlight: 7 });
    expect(await failureOf(api().deleteStream({ name: deadLetterStream }))).toMatch(
      /^FAILED_PRECONDITION: Subscription "sub"/,
    );
    expect(await failureOf(api().updateSubscription({ ...sub, policy: { ordered: true } }))).toMatch(
      /^FAILED_PRECONDITION/,
    );

    await api().newSubscription({ stream: sub.stream, name: 'a' });
    await api().subscribe({ stream: sub.stream, filters: [where('TRUE')] });
    const first = await api().listSubscriptions({ ...sub, pageSize: 1 });
    const second = await api().listSubscriptions({ ...sub, pageToken: first.nextPageToken });
    expect([first.subscriptions[0]!.name, second]).toEqual([
      'a',
      { subscriptions: [updated.subscription], nextPageToken: '' },
    ]);

    const consumer = await api().consume(sub);
    await api().deleteSubscription(sub);
    expect(await failureOf(consumer.ended)).toMatch(/^NOT_FOUND/);
    expect(await failureOf(api().getSubscription(sub))).toMatch(/^NOT_FOUND: Stream .* has no subscription "sub"/);
  });

  test.each([
    [{ filters: [] }, /^INVALID_ARGUMENT: A new subscription needs filters/],
    [{ filters: [{ name: 'f' }] }, /^INVALID_ARGUMENT: Filter "f": The filter has no condition/],
    [
      { filters: [where('a = 1', 'ok'), where('a = = 1', 'bad')] },
      /^INVALID_ARGUMENT: Filter "bad": Bad filter at column 5/,
    ],
    [{ filters: [where('a', 'f'), where('b', 'f')] }, /^INVALID_ARGUMENT: The filter name "f" is given twice/],
    [{ filters: [where('a', 'line\nbreak')] }, /^INVALID_ARGUMENT: "line\\nbreak" cannot be the name of a filter/],
    [{ name: 'a b' }, /^INVALID_ARGUMENT: "a b" cannot be the name/],
    [{ policy: { maxAttempts: 3 } }, /^INVALID_ARGUMENT: .* Name a dead-letter stream/],
    [{ policy: { deadLetterStream: 'nowhere' } }, /^NOT_FOUND: There is no stream "nowhere" to take dead letters/],
    [{ policy: { ackDeadline: ms(1) } }, /^INVALID_ARGUMENT: The ack deadline/],
    [{ policy: { minBackoff: ms(2_000), maxBackoff: ms(1_000) } }, /^INVALID_ARGUMENT: The longest back-off/],
    [{ filters: [], uploadId: 'nothing' }, /^NOT_FOUND: The stream has no upload/],
  ])('a bad one is refused, and nothing is created: %j', async (request, failure) => {
    const stream = await api().newStream();
    expect(await failureOf(api().newSubscription({ stream, ...request }))).toMatch(failure);
    expect((await api().listSubscriptions({ stream })).subscriptions).toEqual([]);
  });

  test('it starts now, at the start, or at a time', async () => {
    const stream = await api().newStream();
    await api().publish(stream, numbered(2));
    const storedMs = Date.now();
    await expect.poll(() => Date.now()).toBeGreaterThan(storedMs);
    const time = new Date();
    await api().publish(stream, numbered(2, 2));
    const subs = await Promise.all(
      [undefined, START, { time }].map((start, n) => api().newSubscription({ stream, name: `s${n}`, start })),
    );
    await api().publish(stream, numbered(1, 4));
    for (const [at, expected] of [[4], [0, 1, 2, 3, 4], [2, 3, 4]].entries()) {
      expect(numbersOf(await (await api().consume(subs[at]!)).take(expected.length))).toEqual(expected);
    }
  });

  test('a seek moves connected consumers, and what they say of earlier deliveries no longer counts', async () => {
    const sub = await api().newSubscription();
    await api().publish(sub.stream, numbered(3));
    const consumer = await api().consume(sub);
    const before = await consumer.take(3);
    const { cursor } = consumer;
    expect(await api().seekSubscription({ ...sub, start: START })).toEqual({ offsets: [0] });
    expect((await consumer.take(3)).map(({ offset, attempt }) => [offset, attempt])).toEqual([
      [0, 1],
      [1, 1],
      [2, 1],
    ]);
    await api().acknowledge({ ...sub, cursor, settlement: { acks: before.map(({ ackId }) => ackId) } });
    expect(await api().status(sub)).toMatchObject({ inFlight: 3, acknowledged: 0, lag: 3 });

    await api().seekSubscription({ ...sub, start: NOW });
    expect(await api().status(sub)).toMatchObject({ inFlight: 0, lag: 0 });
    expect(await failureOf(api().seekSubscription(sub))).toMatch(/^INVALID_ARGUMENT: The seek names no place/);
  });

  test('a name that is created again has none of the old position', async () => {
    const sub = await api().newSubscription();
    await api().publish(sub.stream, numbered(2));
    const old = await api().consume(sub);
    const deliveries = await old.take(2);
    old.ack(deliveries);
    await old.leave();
    await api().deleteSubscription(sub);
    await api().newSubscription({ ...sub, start: START });
    await api().acknowledge({ ...sub, cursor: old.cursor, settlement: { acks: deliveries.map(({ ackId }) => ackId) } });
    expect(numbersOf(await (await api().consume(sub)).take(2))).toEqual([0, 1]);
  });

  test('one that rarely matches advances, with a consumer or without', async () => {
    const stream = await api().newStream({ partitions: 2 });
    const [attended, alone] = await Promise.all(
      ['a', 'b'].map((name) => api().newSubscription({ stream, name, filters: [where('n = 900')] })),
    );
    (await api().consume(attended!)).ackingAll();
    await api().publish(stream, numbered(800), 100);
    for (const sub of [attended!, alone!])
      await expect.poll(() => api().status(sub)).toMatchObject({ lag: 0, delivered: 0 });

    await api().publish(stream, numbered(200, 800));
    await expect
      .poll(() => api().status(attended!))
      .toMatchObject({ lag: 0, consumers: 1, delivered: 1, acknowledged: 1 });
    await expect.poll(() => api().status(alone!)).toMatchObject({ lag: 100, consumers: 0 });
  });

  test('created means active', async () => {
    const stream = await api().newStream();
    // This one keeps the router reading, so that a batch is always on its way.
    await api().subscribe({ stream, filters: [where('TRUE')] });
    await Promise.all(
      range(20).map(async (n) => {
        const sub = await api().newSubscription({ stream, name: `s${n}`, filters: [where(`n = ${n}`)] });
        await api().publish(stream, numbered(1, n));
        const consumer = await api().consume(sub);
        await api().updateFilters({ ...sub, filters: [where(`n = ${n + 100}`, 'more')] });
        await api().publish(stream, numbered(1, n + 100));
        expect(numbersOf(await consumer.take(2))).toEqual([n, n + 100]);
      }),
    );
  });
}
