import { expect, test } from 'vitest';
import { newId } from '#libs/toolkit';
import { type Api, failureOf, json, ms, numbered, numbersOf, range, START, where } from '../support/api.js';

export function streams(api: () => Api): void {
  test('a stream is created with defaults, read, changed and deleted', async () => {
    const name = await api().newStream();
    const created = await api().getStream({ name });
    expect(created).toMatchObject({
      stream: {
        namespace: 'default',
        name,
        partitions: 1,
        retentionAge: { seconds: 7 * 86_400 },
        retentionBytes: 0,
        maxEventBytes: 2 ** 20,
      },
      partitions: [{ partition: 0, startOffset: 0, endOffset: 0 }],
      subscriptionCount: 0,
    });
    const { stream } = await api().updateStream({ name, retentionAge: ms(0), partitions: 2 });
    expect(stream).toEqual({ ...created.stream, partitions: 2, retentionAge: ms(0) });
    await api().deleteStream({ name });
    expect(await failureOf(api().getStream({ name }))).toMatch(/^NOT_FOUND: There is no stream/);
  });

  test('of many creates of one name, one succeeds', async () => {
    const name = `s-${newId()}`;
    const outcomes = await Promise.all(range(8).map(() => failureOf(api().createStream({ name }))));
    expect(outcomes.map((outcome) => outcome.split(':')[0]).sort()).toEqual([
      ...range(7).map(() => 'ALREADY_EXISTS'),
      'OK',
    ]);
  });

  test('pages hold every stream once, in order', async () => {
    const made = await Promise.all(range(5).map(() => api().newStream()));
    const names: string[] = [];
    let pageToken = '';
    do {
      const page = await api().listStreams({ pageSize: 2, pageToken });
      expect(page.streams.length).toBeLessThanOrEqual(2);
      names.push(...page.streams.map(({ name }) => name));
      pageToken = page.nextPageToken;
    } while (pageToken);
    expect(names).toEqual([...new Set(names)].sort());
    expect(names).toEqual(expect.arrayContaining(made));
    expect(await failureOf(api().listStreams({ pageToken: 'x' }))).toMatch(
      /^INVALID_ARGUMENT: "x" is not a page token/,
    );
  });

  test.each([
    [{ name: '' }, /^INVALID_ARGUMENT: "" cannot be the name/],
    [{ name: '../etc' }, /^INVALID_ARGUMENT: .* Use up to 128 letters/],
    [{ name: 'x'.repeat(129) }, /^INVALID_ARGUMENT/],
    [{ partitions: 0 }, /^INVALID_ARGUMENT: .* Choose from 1 to 256/],
    [{ partitions: 257 }, /^INVALID_ARGUMENT/],
    [{ retentionAge: ms(-1_000) }, /^INVALID_ARGUMENT: The retention age/],
    [{ maxEventBytes: 4 * 2 ** 20 }, /^INVALID_ARGUMENT: The largest event/],
    [{ namespace: 'other' }, /^NOT_FOUND: There is no namespace "other"/],
  ])('bad settings are refused: %j', async (settings, failure) => {
    expect(await failureOf(api().newStream(settings))).toMatch(failure);
  });

  test('partitions cannot be removed, and one that is added is read from its beginning', async () => {
    const { stream, subscription } = await api().newSubscription({}, 2);
    expect(await failureOf(api().updateStream({ name: stream, partitions: 1 }))).toMatch(/^FAILED_PRECONDITION/);
    const attached = await api().subscribe({ stream, filters: [where('TRUE')] });
    const cursor = attached.cursor;
    await api().updateStream({ name: stream, partitions: 4 });
    const results = await api().publish(
      stream,
      range(40).map((n) => json({ n }, { key: `k${n}` })),
    );
    expect(new Set(results.map(({ partition }) => partition)).size).toBe(4);

    const later = [
      await api().consume({ stream, subscription }),
      await api().subscribe({ stream, filters: [where('TRUE')], cursor }),
    ];
    for (const receiver of [attached, ...later])
      expect(numbersOf(await receiver.take(40)).sort((a, b) => a - b)).toEqual(range(40));
  });

  test('deleting a stream ends its consumers, and one of the same name starts empty', async () => {
    const { stream, subscription } = await api().newSubscription();
    await api().publish(stream, numbered(3));
    const consumer = await api().consume({ stream, subscription });
    const unnamed = await api().subscribe({ stream, filters: [where('TRUE')] });
    await api().deleteStream({ name: stream });
    expect(await failureOf(consumer.ended)).toMatch(/^NOT_FOUND/);
    expect(await failureOf(unnamed.ended)).toMatch(/^NOT_FOUND/);

    await api().createStream({ name: stream });
    expect((await api().listSubscriptions({ stream })).subscriptions).toEqual([]);
    await api().publish(stream, numbered(1, 9));
    expect(
      numbersOf(await (await api().subscribe({ stream, filters: [where('TRUE')], start: START })).take(1)),
    ).toEqual([9]);
    expect(await failureOf(api().subscribe({ stream, filters: [where('TRUE')], cursor: unnamed.cursor }))).toMatch(
      /^FAILED_PRECONDITION/,
    );
  });
}
