import { describe, expect, test } from 'vitest';
import { Event } from '#libs/api';
import { newId } from '#libs/toolkit';
import type { Log, Table } from '../log.js';

const FOR_EVER = { retentionMs: 0, retentionBytes: 0 };
const ALL = { maxBytes: 2 ** 20 };

export function eventOf(fields: Partial<Event>): Buffer {
  const filled = { id: 'id', source: 'test', type: 'test', time: '2026-01-31T09:00:00Z', ...fields };
  return Buffer.from(Event.encode(Event.fromPartial(filled)).finish());
}

export async function readAll(log: Log, topic: string, partition: number, from = 0, maxBytes = ALL.maxBytes) {
  const { end } = (await log.bounds(topic))[partition]!;
  const found: { offset: number; event: Event }[] = [];
  while (from < end) {
    const batch = await log.read(topic, partition, from, { maxBytes });
    found.push(...batch.events.map((bytes, i) => ({ offset: batch.offsets[i]!, event: Event.decode(bytes) })));
    from = batch.to;
  }
  return found;
}

async function contents(table: Table) {
  const values = new Map<string, string>();
  for (let from = 0, end = await table.end(); from < end;) {
    const batch = await table.read(from, ALL);
    for (const { key, value } of batch.entries) {
      if (value) values.set(key, value.toString());
      else values.delete(key);
    }
    from = batch.to;
  }
  return Object.fromEntries(values);
}

const put = (key: string, value: string) => ({ key, value: Buffer.from(value) });

/** What every `Log` must do. */
export function describeLogContract(name: string, log: () => Log): void {
  async function newTopic(partitions = 1) {
    const topic = `contract-${newId()}`;
    await log().ensureTopic(topic, { partitions, ...FOR_EVER });
    return topic;
  }
  const newTable = () => log().table(`contract-${newId()}`);

  describe(`${name} keeps the Log contract`, () => {
    test('an event comes back with every attribute and byte', async () => {
      const topic = await newTopic();
      const events = [
        {
          subject: 'sübject',
          key: 'κλειδί',
          attributes: { region: 'eu', datacontenttype: 'a/b' },
          data: Buffer.from([0, 255]),
        },
        { key: '\0\0\0\0', data: Buffer.alloc(0) },
        { attributes: { datacontenttype: 'application/cloudevents+json', empty: '' }, data: Buffer.from('{"id":"x"}') },
        { data: Buffer.alloc(3 * 2 ** 20, 7) },
      ].map(eventOf);
      expect(await log().append(topic, 0, events)).toBe(0);
      const found = await readAll(log(), topic, 0);
      const plain = (event: Event) => ({ ...event, data: event.data.toString('base64') });
      expect(found.map(({ event }) => plain(event))).toEqual(events.map((bytes) => plain(Event.decode(bytes))));
    });

    test('appends made together keep their order, and partitions are apart', async () => {
      const topic = await newTopic(2);
      const pair = (n: number) => [eventOf({ id: `${2 * n}` }), eventOf({ id: `${2 * n + 1}` })];
      const firsts = await Promise.all(Array.from({ length: 50 }, (_, n) => log().append(topic, 1, pair(n))));
      expect(firsts).toEqual(Array.from({ length: 50 }, (_, n) => 2 * n));
      expect(await log().bounds(topic)).toEqual([
        { start: 0, end: 0 },
        { start: 0, end: 100 },
      ]);
      const found = await readAll(log(), topic, 1, 0, 1);
      expect(found.map(({ offset, event }) => [offset, Number(event.id)])).toEqual(found.map((_, n) => [n, n]));
      expect(found).toHaveLength(100);
    });

    test('a read can start inside an append, and finds nothing at the end', async () => {
      const topic = await newTopic();
      await log().append(
        topic,
        0,
        ['a', 'b', 'c'].map((id) => eventOf({ id })),
      );
      expect(await log().read(topic, 0, 1, ALL)).toMatchObject({ from: 1, to: 3, offsets: [1, 2] });
      expect(await log().read(topic, 0, 3, ALL)).toMatchObject({ from: 3, to: 3, events: [] });
    });

    test('a waiting read ends with an append, or with its signal', async () => {
      const topic = await newTopic();
      const stop = new AbortController();
      const arrival = (async () => {
        for (;;) {
          const batch = await log().read(topic, 0, 0, { ...ALL, wait: stop.signal });
          if (batch.to > 0) return batch;
        }
      })();
      await log().append(topic, 0, [eventOf({})]);
      expect((await arrival).offsets).toEqual([0]);
      const idle = log().read(topic, 0, 1, { ...ALL, wait: stop.signal });
      stop.abort();
      expect((await idle).events).toEqual([]);
    });

    test('a time leads to the first event stored at or after it', async () => {
      const topic = await newTopic();
      const times: number[] = [];
      for (let n = 0; n < 5; n++) {
        await log().append(topic, 0, [eventOf({}), eventOf({})]);
        times.push((await log().read(topic, 0, 2 * n, ALL)).storedAtMs[0]!);
        await expect.poll(() => Date.now()).toBeGreaterThan(times[n]! + 1);
      }
      for (const [n, timeMs] of times.entries()) {
        expect(await log().offsetsAt(topic, timeMs)).toEqual([2 * n]);
        expect(await log().offsetsAt(topic, timeMs + 1)).toEqual([2 * n + 2]);
      }
      expect(await log().offsetsAt(topic, 0)).toEqual([0]);
    });

    test('partitions can be added and never removed', async () => {
      const topic = await newTopic();
      await log().append(topic, 0, [eventOf({})]);
      await log().ensureTopic(topic, { partitions: 3, ...FOR_EVER });
      await log().ensureTopic(topic, { partitions: 2, ...FOR_EVER });
      expect(await log().append(topic, 2, [eventOf({})])).toBe(0);
      expect((await log().bounds(topic)).map(({ end }) => end)).toEqual([1, 0, 1]);
    });

    test('a deleted topic is not found, and is not created by a write', async () => {
      const topic = await newTopic();
      await log().append(topic, 0, [eventOf({})]);
      await log().deleteTopic(topic);
      await log().deleteTopic(topic);
      const codeOf = (work: Promise<unknown>) => work.then(() => 'OK').catch((error) => error.code);
      await expect.poll(() => codeOf(log().bounds(topic))).toBe('NOT_FOUND');
      expect(await codeOf(log().append(topic, 0, [eventOf({})]))).toBe('NOT_FOUND');
      expect(await codeOf(log().read(topic, 0, 0, ALL))).toBe('NOT_FOUND');
    });

    test("a table keeps each key's last value, and an entry can be read by its offset", async () => {
      const table = await newTable();
      await table.write([put('a', '1'), put('b', '1'), put('c', '1')]);
      const first = await table.write([put('a', '2'), put('d', '2'), { key: 'b', value: null }]);
      expect(await contents(table)).toEqual({ a: '2', c: '1', d: '2' });
      expect((await table.read(first + 1, { maxBytes: 1 })).entries[0]).toEqual({
        ...put('d', '2'),
        offset: first + 1,
      });
    });

    test('a claim fences the one before it', async () => {
      const table = await newTable();
      const old = await table.claim();
      await old.write([put('a', 'old')]);
      expect(await contents(table)).toEqual({ a: 'old' });
      const current = await table.claim();
      await expect(old.write([put('b', 'old')])).rejects.toMatchObject({ code: 'ABORTED' });
      await current.write([put('c', 'new')]);
      expect(await contents(table)).toEqual({ a: 'old', c: 'new' });
    });
  });
}
