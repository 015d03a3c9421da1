import { expect, test } from 'vitest';
import { Truth } from '#libs/api';
import { type Api, failureOf, json, numbered, numbersOf, range, START, where } from '../support/api.js';

export function filters(api: () => Api): void {
  const equalities = (count: number, first = 0) => range(count, first).map((n) => where(`n = ${n}`, `f${n}`));
  async function listAll(sub: { stream: string; subscription: string }, pageSize: number) {
    const found = [];
    let pageToken = '';
    do {
      const page = await api().listFilters({ ...sub, pageSize, pageToken });
      found.push(...page.filters);
      pageToken = page.nextPageToken;
    } while (pageToken);
    return found;
  }

  test('an event comes once, with the names of the filters that it matched in either syntax', async () => {
    const sub = await api().newSubscription({
      filters: [
        where('n > 1', 'big'),
        { name: 'pattern', pattern: '{"n":[{"numeric":[">",2]}]}' },
        where("$type = 'odd' AND $region = 'eu' AND $key IS MISSING", 'envelope'),
      ],
    });
    const envelope = { type: 'odd', attributes: { region: 'eu' } };
    await api().publish(sub.stream, [
      ...numbered(3),
      json({ n: 3 }, envelope),
      { ...envelope, data: Buffer.from('{"n":9') },
    ]);
    const deliveries = await (await api().consume(sub)).take(3);
    expect(deliveries.map(({ offset, filters, filterCount }) => [offset, filters.sort(), filterCount])).toEqual([
      [2, ['big'], 1],
      [3, ['big', 'envelope', 'pattern'], 3],
      [4, ['envelope'], 1],
    ]);
  });

  test('a delivery lists 1,000 names at most, with the true count', async () => {
    const sub = await api().newSubscription({ filters: range(2_500).map((n) => where(`n < ${n + 1}`, `f${n}`)) });
    await api().publish(sub.stream, numbered(1));
    const [delivery] = await (await api().consume(sub)).take(1);
    expect([new Set(delivery!.filters).size, delivery!.filterCount]).toEqual([1_000, 2_500]);
  });

  test('filters are added, replaced and removed in one step that keeps the position', async () => {
    const sub = await api().newSubscription({ filters: equalities(3) });
    await api().publish(sub.stream, numbered(1));
    const consumer = await api().consume(sub);
    consumer.ack(await consumer.take(1));
    const change = { filters: [where('n = 7', 'f1'), where('n = 8', 'new')], remove: ['f2', 'never there'] };
    expect(await api().updateFilters({ ...sub, ...change })).toEqual({
      added: 1,
      replaced: 1,
      removed: 1,
      filterCount: 3,
    });
    expect(await failureOf(api().updateFilters({ ...sub, filters: [where('n = 5', 'x'), where('(', 'y')] }))).toMatch(
      /^INVALID_ARGUMENT/,
    );
    await api().publish(sub.stream, numbered(10));
    expect(numbersOf(await consumer.take(3))).toEqual([0, 7, 8]);
    expect(await listAll(sub, 2)).toEqual([where('n = 0', 'f0'), where('n = 7', 'f1'), where('n = 8', 'new')]);

    const replaced = await api().updateFilters({ ...sub, filters: [where('n = 4', 'f1')], replaceAll: true });
    expect(replaced).toEqual({ added: 0, replaced: 1, removed: 2, filterCount: 1 });
    await api().seekSubscription({ ...sub, start: START });
    expect(numbersOf(await consumer.take(1))).toEqual([4]);
  });

  test('many small changes add up', async () => {
    const sub = await api().newSubscription({ filters: equalities(1) });
    for (const n of range(40, 1))
      await api().updateFilters({ ...sub, filters: equalities(1, n), remove: n % 2 ? [] : [`f${n - 1}`] });
    const evens = range(21).map((n) => 2 * n);
    expect((await listAll(sub, 100)).map(({ name }) => name)).toEqual(evens.map((n) => `f${n}`).sort());
    await api().publish(sub.stream, numbered(41));
    expect(numbersOf(await (await api().consume(sub)).take(21))).toEqual(evens);
  });

  test('an upload does nothing until it is used, then all at once, and only once', async () => {
    const { stream } = await api().newSubscription({ name: 'other' });
    const pieces = range(10).map((piece) => ({ stream, filters: equalities(5_000, 5_000 * piece) }));
    const { uploadId, expireTime } = await api().upload(pieces);
    expect(expireTime!.getTime()).toBeGreaterThan(Date.now());
    const sub = await api().newSubscription({ stream, filters: [], uploadId });
    expect(await failureOf(api().newSubscription({ stream, name: 'again', filters: [], uploadId }))).toMatch(
      /^NOT_FOUND/,
    );
    expect(await listAll(sub, 10_000)).toHaveLength(50_000);

    const consumer = await api().consume(sub);
    const change = await api().upload([{ stream, filters: equalities(1, 60_000) }, { remove: ['f0'] }]);
    await api().publish(
      stream,
      [0, 60_000, 49_999].map((n) => json({ n })),
    );
    expect(numbersOf(await consumer.take(2))).toEqual([0, 49_999]);
    expect(await api().updateFilters({ ...sub, uploadId: change.uploadId })).toMatchObject({
      added: 1,
      removed: 1,
      filterCount: 50_000,
    });
    await api().publish(
      stream,
      [0, 60_000].map((n) => json({ n })),
    );
    expect(numbersOf(await consumer.take(1))).toEqual([60_000]);
  });

  test('an upload fails on a bad filter or a repeated name in any piece', async () => {
    const first = { stream: await api().newStream(), filters: equalities(100) };
    expect(await failureOf(api().upload([first, { filters: [where('n ==', 'last')] }]))).toMatch(
      /^INVALID_ARGUMENT: Filter "last"/,
    );
    expect(await failureOf(api().upload([first, { filters: equalities(1, 99) }]))).toMatch(
      /^INVALID_ARGUMENT: .*"f99" is given twice/,
    );
  });

  test('an event is judged by one version while filters swap under it', async () => {
    const version = (v: number) => range(8).map((n) => where(`n >= 0 OR x = ${v * 8 + n}`, `v${v}-${n}`));
    const sub = await api().newSubscription({ filters: version(0) });
    const consumer = (await api().consume(sub)).ackingAll();
    const swapping = async () => {
      for (const v of range(25, 1))
        await api().updateFilters({ ...sub, filters: version(v), remove: version(v - 1).map(({ name }) => name) });
    };
    await Promise.all([swapping(), api().publish(sub.stream, numbered(300), 5)]);
    const deliveries = await consumer.take(300);
    expect(numbersOf(deliveries)).toEqual(range(300));
    for (const { filters } of deliveries)
      expect([filters.length, new Set(filters.map((name) => name.split('-')[0])).size]).toEqual([8, 1]);
  });

  test('a filter can be tested on an event, with the reason', async () => {
    const filter = where("$type = 'flight' AND delay > 60");
    const miss = await api().testFilter({ filter, event: json({ delay: 12 }, { type: 'flight' }) });
    expect(miss).toMatchObject({ matches: false, reason: expect.stringMatching(/delay > 60.*12/) });
    expect(miss.explanation!.parts.map(({ result }) => result)).toEqual([Truth.TRUE, Truth.FALSE]);
    expect((await api().testFilter({ filter, event: json({ delay: 61 }, { type: 'flight' }) })).matches).toBe(true);
    expect(await failureOf(api().testFilter({ filter: where('delay > ') }))).toMatch(
      /^INVALID_ARGUMENT: Bad filter at column/,
    );
  });
}
