import { randomBytes } from 'node:crypto';
import { status } from '@grpc/grpc-js';
import { expect, test } from 'vitest';
import { PublishOutcome } from '#libs/api';
import { type Api, failureOf, json, numbered, numbersOf, range, START, where } from '../support/api.js';

export function publishing(api: () => Api): void {
  const readAll = async (stream: string, count: number) =>
    (await api().subscribe({ stream, filters: [where('TRUE')], start: START })).take(count);

  test('attributes and data come back exactly', async () => {
    const stream = await api().newStream();
    const attributes = { datacontenttype: 'application/json', region: 'é u' };
    const envelope = {
      id: 'ид',
      source: '/shop',
      type: 'order.paid',
      subject: '名',
      time: '2026-01-31T10:00:00.123456789+01:00',
      key: 'k',
      attributes,
    };
    const payloads = [
      Buffer.from('\ufeff { "b" : 1.50, "a":12345678901234567890 }\r\n'),
      randomBytes(999),
      Buffer.alloc(0),
      Buffer.alloc(2 ** 20, 1),
    ];
    const beforeMs = Date.now();
    await api().publish(
      stream,
      payloads.map((data) => ({ ...envelope, data })),
    );
    for (const [n, { event, offset, storeTime }] of (await readAll(stream, payloads.length)).entries()) {
      expect({ ...event, data: undefined }).toEqual(envelope);
      expect(event!.data.equals(payloads[n]!)).toBe(true);
      expect(offset).toBe(n);
      expect(storeTime!.getTime()).toBeGreaterThanOrEqual(beforeMs);
    }
  });

  test('the attributes that CloudEvents requires are filled in', async () => {
    const stream = await api().newStream();
    await api().publish(stream, [{}, { type: 't' }, { id: 'i', attributes: { a: 'b' } }]);
    const events = (await readAll(stream, 3)).map(({ event }) => event!);
    expect(events.map(({ source, type }) => [source, type])).toEqual([
      ['riffle', 'riffle.event'],
      ['riffle', 't'],
      ['riffle', 'riffle.event'],
    ]);
    expect(new Set(events.map(({ id }) => id).filter(Boolean)).size).toBe(3);
    for (const { time } of events) expect(Math.abs(Date.parse(time) - Date.now())).toBeLessThan(60_000);
  });

  test('a bad event is refused alone, with the reason', async () => {
    const stream = await api().newStream({ maxEventBytes: 1_000 });
    const bad = [
      [{ data: Buffer.alloc(1_001) }, /1,001 bytes, and the stream's limit is 1,000 bytes/],
      [{ time: 'yesterday' }, /not an RFC 3339 time/],
      [{ attributes: { 'X-Trace': '1' } }, /lower-case letters and digits/],
      [{ attributes: { type: 'x' } }, /reserved/],
      [{ subject: 'x'.repeat(70_000) }, /limit is 64 KiB/],
      [{ data: Buffer.from('['.repeat(129) + ']'.repeat(129)) }, /nests deeper than the limit of 128/],
    ] as const;
    const { results } = await api().publishRaw({
      stream,
      events: [json({ n: 0 }), ...bad.map(([event]) => event), json({ n: 1 })],
    });
    expect(results.slice(1, -1)).toMatchObject(
      bad.map(([, reason]) => ({
        outcome: PublishOutcome.REFUSED,
        errorCode: status.INVALID_ARGUMENT,
        errorMessage: expect.stringMatching(reason),
      })),
    );
    expect([results[0], results.at(-1)]).toMatchObject(
      [0, 1].map((offset) => ({ outcome: PublishOutcome.STORED, offset })),
    );
    expect(numbersOf(await readAll(stream, 2))).toEqual([0, 1]);
  });

  test('a request past the limits, or for no stream, is refused whole', async () => {
    const stream = await api().newStream();
    expect(await failureOf(api().publishRaw({ stream, events: range(10_001).map(() => ({})) }))).toMatch(
      /^INVALID_ARGUMENT: .*10,000 events/,
    );
    expect(await failureOf(api().publishRaw({ stream, events: [{ data: Buffer.alloc(9 * 2 ** 20) }] }))).toMatch(
      /^RESOURCE_EXHAUSTED/,
    );
    expect(await failureOf(api().publishRaw({ stream: 'nowhere', events: numbered(1) }))).toMatch(
      /^NOT_FOUND: There is no stream "nowhere"/,
    );
    expect((await api().getStream({ name: stream })).partitions[0]!.endOffset).toBe(0);
  });

  test("a key keeps its partition and its order, and the partition is that of Kafka's Java client", async () => {
    const stream = await api().newStream({ partitions: 7 });
    // Kafka's murmur2 gives -973932308, -790332482 and 479470107 for these.
    const partitions = {
      '21': (-973932308 & 0x7fffffff) % 7,
      foobar: (-790332482 & 0x7fffffff) % 7,
      abc: 479470107 % 7,
    };
    const keys = Object.keys(partitions) as (keyof typeof partitions)[];
    const results = await api().publish(
      stream,
      range(90).map((n) => json({ n }, { key: keys[n % 3] })),
      7,
    );
    expect(results.map(({ partition }) => partition)).toEqual(range(90).map((n) => partitions[keys[n % 3]!]));
    const deliveries = await readAll(stream, 90);
    for (const [at, key] of keys.entries()) {
      expect(numbersOf(deliveries.filter(({ event }) => event!.key === key))).toEqual(range(30).map((n) => 3 * n + at));
    }
  });
}
