import { randomBytes } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { MiB, murmur2, newId } from '#libs/toolkit';
import { eventOf, readAll } from '../../log/src/testing/log-contract.js';
import { Cluster } from './client/cluster.js';
import { Fetcher } from './client/fetcher.js';
import { AT, CODEC, FLAG } from './records/batch-format.js';
import { ALL, put, range, TABLE_PREFIX, testSignal, useKafka } from './testing/fixture.js';
import { kcat, startJava } from './testing/other-clients.js';

const fixture = useKafka(() => ({
  properties: { 'log.cleaner.backoff.ms': 100, 'log.retention.check.interval.ms': 200, 'log.initial.task.delay.ms': 0 },
}));
let java: ReturnType<typeof startJava>;
beforeAll(() => void (java = startJava(fixture.kafka)));
afterAll(() => java?.stop());

const eventsOf = async (topic: string, partition = 0, maxBytes?: number) =>
  (await readAll(fixture.log, topic, partition, 0, maxBytes)).map(({ event }) => event);
const dataOf = async (topic: string, maxBytes?: number) =>
  (await eventsOf(topic, 0, maxBytes)).map(({ data }) => `${data}`);

/** A client may quietly send a batch uncompressed. */
async function storedCodec(topic: string) {
  const cluster = new Cluster(fixture.kafka.brokers, {});
  const { records } = await new Fetcher(cluster)
    .read({ topic, partition: 0 }, 1_000, ALL)
    .finally(() => cluster.close());
  return records.readInt16BE(AT.attributes) & FLAG.codec;
}

describe.each(Object.entries(CODEC))('records compressed with %s', (codec, number) => {
  // Enough for several blocks in every codec.
  const values = range(2_000).map((n) =>
    JSON.stringify({ n, noise: randomBytes(20).toString('hex'), pad: 'é'.repeat(90) }),
  );

  test("arrive intact from Java's producer", async () => {
    const topic = await fixture.newForeignTopic();
    const producer = await java.producer({ 'compression.type': codec, 'batch.size': 900_000 });
    const beforeMs = Date.now();
    await producer.send(
      topic,
      values.map((value, n) => ({ key: `k${n}`, value, headers: [['x-region', `r${n}`]] })),
    );
    const events = await eventsOf(topic);
    expect(events.map(({ id, key, data, attributes }) => [id, key, `${data}`, attributes])).toEqual(
      values.map((value, n) => [`0-${n}`, `k${n}`, value, { 'x-region': `r${n}` }]),
    );
    expect(events.filter(({ time }) => !(Date.parse(time) >= beforeMs && Date.parse(time) <= Date.now()))).toEqual([]);
    expect(await storedCodec(topic)).toBe(number);
  });

  test('arrive intact from kcat', async () => {
    const topic = await fixture.newForeignTopic();
    kcat(
      fixture.kafka,
      ['-P', '-t', topic, '-X', `compression.codec=${codec}`, '-X', 'linger.ms=100'],
      values.join('\n'),
    );
    expect(await dataOf(topic)).toEqual(values);
    expect(await storedCodec(topic)).toBe(number);
  });
});

test('odd and outsize records each become an event', async () => {
  const topic = await fixture.newForeignTopic();
  const producer = await java.producer({ 'compression.type': 'zstd', 'max.request.size': 8 * MiB });
  await producer.send(topic, [
    { key: Buffer.alloc(4), value: 'not JSON', headers: [['none', null]] },
    { key: Buffer.from([0xff]) },
    { value: Buffer.alloc(5 * MiB) },
    {
      value: '{"specversion":"1.0","id":"s","data":1.50}',
      headers: [['content-type', 'application/cloudevents+json']],
    },
    {
      value: '{}',
      headers: [
        ['ce_specversion', '1.0'],
        ['ce_id', 'b'],
      ],
    },
  ]);
  expect((await eventsOf(topic)).map(({ id, key, data, attributes }) => [id, key, `${data}`, attributes])).toEqual([
    ['0-0', '\0\0\0\0', 'not JSON', { none: '' }],
    ['0-1', '/w==', '', { kafkakeyencoding: 'base64', kafkatombstone: 'true' }],
    ['0-2', '', '', { kafkadataomitted: String(5 * MiB) }],
    ['s', '', '1.50', {}],
    ['b', '', '{}', {}],
  ]);
});

test('kcat reads what we wrote as binary-mode CloudEvents', async () => {
  const topic = await fixture.newTopic();
  const attributes = { datacontenttype: 'application/json', region: 'eu' };
  await fixture.log.append(topic, 0, [
    eventOf({ subject: 'ü', key: 'k', attributes, data: Buffer.from('{"a": 1}') }),
    eventOf({}),
  ]);
  const fixed = 'ce_specversion=1.0,ce_id=id,ce_source=test,ce_type=test';
  const time = 'ce_time=2026-01-31T09:00:00Z';
  expect(kcat(fixture.kafka, ['-C', '-t', topic, '-e', '-X', 'check.crcs=true', '-f', '%K|%k|%S|%s|%h\n'])).toBe(
    `1|k|8|{"a": 1}|${fixed},ce_subject=ü,${time},content-type=application/json,ce_region=eu\n-1||0||${fixed},${time}\n`,
  );
});

test("a key's hash names the partition that Java chose", async () => {
  const topic = await fixture.newForeignTopic(7);
  const keys = range(300).map((n) => `${'κ'.repeat(n % 5)}${n}`);
  await (
    await java.producer()
  ).send(
    topic,
    keys.map((key) => ({ key, value: '' })),
  );
  for (const partition of range(7)) {
    const ours = keys.filter((key) => murmur2(Buffer.from(key)) % 7 === partition);
    expect((await eventsOf(topic, partition)).map(({ key }) => key)).toEqual(ours);
  }
});

test('only committed records are read, and an open transaction holds the end back', async () => {
  const topic = await fixture.newForeignTopic();
  const a = await java.producer({ 'transactional.id': newId() });
  const b = await java.producer({ 'transactional.id': newId() });
  const send = (producer: typeof a, value: string) => producer.send(topic, [{ key: Buffer.alloc(4), value }]);
  await a.begin();
  await send(a, 'aborted 1');
  await b.begin();
  await send(b, 'committed 1');
  await send(a, 'aborted 2');
  await fixture.log.append(topic, 0, [eventOf({ data: Buffer.from('plain') })]);
  await b.commit();
  expect(await fixture.log.bounds(topic)).toEqual([{ start: 0, end: 0 }]);
  expect(await fixture.log.read(topic, 0, 0, ALL)).toMatchObject({ to: 0, events: [] });

  const waiting = fixture.log.read(topic, 0, 0, { ...ALL, wait: testSignal() });
  await a.abort();
  expect((await waiting).offsets).toEqual([1, 3]);
  await a.begin();
  await send(a, 'committed 2');
  await a.commit();
  await expect.poll(() => dataOf(topic)).toEqual(['committed 1', 'plain', 'committed 2']);
  expect(await dataOf(topic, 1)).toEqual(['committed 1', 'plain', 'committed 2']);
});

test('a compacted table keeps its offsets, and a reader passes the holes', async () => {
  const eager = {
    'cleanup.policy': 'compact',
    'segment.ms': '1',
    'min.cleanable.dirty.ratio': '0',
    'delete.retention.ms': '0',
  };
  const topic = await fixture.newForeignTopic(1, eager, `${TABLE_PREFIX}eager`);
  const table = await fixture.log.table('eager');
  const writer = await table.claim();
  const first = await writer.write([put('a', '1'), put('kept', '1'), put('gone', '1')]);
  await writer.write([put('a', '2'), { key: 'gone', value: null }]);
  const keys = async () => {
    // Only a segment that has been left behind is compacted.
    await table.write([put('tick', '')]);
    return (await eventsOf(topic, 0, 1)).filter(({ key }) => key !== 'tick').map(({ key, data }) => `${key}=${data}`);
  };
  await expect.poll(keys, { interval: 200 }).toEqual(['kept=1', 'a=2']);
  expect((await table.read(first, { maxBytes: 1 })).entries).toEqual([{ ...put('kept', '1'), offset: first + 1 }]);
  expect(await table.read(first + 2, { maxBytes: 1 })).toEqual({ entries: [], to: first + 3 });
});

test('a read says where the log starts once its beginning is gone', async () => {
  const topic = await fixture.newTopic();
  await fixture.log.append(
    topic,
    0,
    range(5).map(() => eventOf({})),
  );
  const dropBefore = (offset: string) =>
    fixture.administer(async (admin) => {
      await admin.fetchTopicOffsets(topic);
      await admin.deleteTopicRecords({ topic, partitions: [{ partition: 0, offset }] });
    });
  await dropBefore('3');
  expect(await fixture.log.read(topic, 0, 1, ALL)).toMatchObject({ from: 3, to: 5, offsets: [3, 4] });
  await dropBefore('5');
  expect(await fixture.log.read(topic, 0, 1, { ...ALL, wait: testSignal() })).toMatchObject({ from: 5, to: 5 });
  expect(await fixture.log.bounds(topic)).toEqual([{ start: 5, end: 5 }]);
});

test("a stream's retention drops its old events", async () => {
  const topic = await fixture.newTopic();
  await fixture.log.append(topic, 0, [eventOf({}), eventOf({})]);
  await fixture.log.ensureTopic(topic, { partitions: 1, retentionMs: 1, retentionBytes: 0 });
  await expect.poll(() => fixture.log.read(topic, 0, 0, ALL)).toMatchObject({ from: 2, to: 2 });
});

test('partitions that others add can be seen and read', async () => {
  const topic = await fixture.newForeignTopic();
  await fixture.administer((admin) => admin.createPartitions({ topicPartitions: [{ topic, count: 3 }] }));
  await (
    await java.producer()
  ).send(
    topic,
    range(30).map((n) => ({ key: `${n}`, value: '' })),
  );
  expect((await fixture.log.read(topic, 2, 0, ALL)).events.length).toBeGreaterThan(0);
  expect((await fixture.log.bounds(topic)).reduce((sum, { end }) => sum + end, 0)).toBe(30);
});
