import { randomBytes } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { LIMITS } from '#libs/api';
import { surelyNotWritten, type Table } from '#libs/log';
import { MiB, newId } from '#libs/toolkit';
import { describeLogContract, eventOf, readAll } from '../../log/src/testing/log-contract.js';
import { ALL, connectForTest, FOR_EVER, put, range, TABLE_PREFIX, testSignal, useKafka } from './testing/fixture.js';

const fixture = useKafka();

describeLogContract('KafkaLog', () => fixture.log);

describe('topics', () => {
  test('ours get safe settings, and a change of retention leaves the others alone', async () => {
    const topic = await fixture.newTopic();
    const safe = {
      'cleanup.policy': 'delete',
      'min.insync.replicas': '1',
      'unclean.leader.election.enable': 'false',
      'message.timestamp.type': 'LogAppendTime',
      'max.message.bytes': String(16 * MiB),
    };
    expect(await fixture.settingsOf(topic)).toMatchObject({ ...safe, 'retention.ms': '-1', 'retention.bytes': '-1' });
    await fixture.log.ensureTopic(topic, { partitions: 1, retentionMs: 3_600_000, retentionBytes: 400 * MiB });
    await expect
      .poll(() => fixture.settingsOf(topic))
      .toMatchObject({
        ...safe,
        'retention.ms': '3600000',
        'segment.ms': '900000',
        'segment.bytes': String(100 * MiB),
      });
  });

  test('a table is a compacted topic, and one that is not is refused', async () => {
    await fixture.log.table('compacted');
    expect(await fixture.settingsOf(`${TABLE_PREFIX}compacted`)).toMatchObject({ 'cleanup.policy': 'compact' });
    await fixture.newForeignTopic(1, {}, `${TABLE_PREFIX}leaky`);
    await expect(fixture.log.table('leaky')).rejects.toThrow(/cleanup.policy=delete.*Set cleanup.policy=compact/);
  });

  test('processes that start together share one table', async () => {
    const logs = await Promise.all(range(4).map(() => connectForTest(fixture.kafka.brokers)));
    const tables = await Promise.all(logs.map((log) => log.table('raced')));
    expect((await Promise.all(tables.map((table) => table.write([put('k', 'v')])))).sort()).toEqual(range(4));
  });

  test('what Kafka cannot do is refused with the reason', async () => {
    const settings = { partitions: 1, ...FOR_EVER };
    const greedy = await connectForTest(fixture.kafka.brokers, { replicationFactor: 3 });
    await expect(greedy.ensureTopic('three', settings)).rejects.toThrow(/lower the replication factor/);
    await expect(fixture.log.ensureTopic('a b', settings)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
    await expect(fixture.log.append(await fixture.newTopic(), 1, [eventOf({})])).rejects.toThrow(/has no partition 1/);
  });
});

describe('appends', () => {
  test('the largest publish fits, and more is surely not written', async () => {
    const topic = await fixture.newTopic();
    const data = randomBytes(Math.floor(LIMITS.requestBytes / LIMITS.eventsPerPublish));
    const events = range(LIMITS.eventsPerPublish).map(() => eventOf({ data }));
    expect(await fixture.log.append(topic, 0, events)).toBe(0);
    expect(await fixture.log.append(topic, 0, [...events, ...events]).catch(surelyNotWritten)).toBe(true);
    expect(await readAll(fixture.log, topic, 0)).toHaveLength(events.length);
  });

  test("a batch over another's limit is compressed, and refused only if it still does not fit", async () => {
    const topic = await fixture.newForeignTopic();
    expect(await fixture.log.append(topic, 0, [eventOf({ data: Buffer.alloc(2 * MiB) })])).toBe(0);
    const refusal = await fixture.log.append(topic, 0, [eventOf({ data: randomBytes(2 * MiB) })]).catch((e) => e);
    expect([surelyNotWritten(refusal), refusal.message]).toEqual([true, expect.stringMatching(/max.message.bytes/)]);
    expect(await fixture.log.append(topic, 0, [eventOf({})])).toBe(1);
    expect((await readAll(fixture.log, topic, 0)).map(({ event }) => event.data.length)).toEqual([2 * MiB, 0]);
  });

  test('one that is refused does not take its neighbours with it', async () => {
    const topic = await fixture.newForeignTopic(1, { 'cleanup.policy': 'compact' });
    const appends = ['a', '', 'b'].map((key) => fixture.log.append(topic, 0, [eventOf({ key })]));
    expect(await Promise.all(appends.map((each) => each.catch(({ code }) => code)))).toEqual([
      0,
      'INVALID_ARGUMENT',
      1,
    ]);
  });

  test('they go on in a topic that was deleted and created again', async () => {
    const topic = await fixture.newTopic();
    await fixture.log.append(topic, 0, [eventOf({}), eventOf({})]);
    await fixture.log.deleteTopic(topic);
    await fixture.log.ensureTopic(topic, { partitions: 1, ...FOR_EVER });
    expect(await fixture.log.append(topic, 0, [eventOf({})])).toBe(0);
    await expect(fixture.log.read(topic, 0, 2, ALL)).rejects.toMatchObject({ code: 'OUT_OF_RANGE' });
  });
});

describe('waiting reads', () => {
  test('each of many gets its own partition and offset, however large the batch', async () => {
    const topic = await fixture.newTopic(30);
    const wait = testSignal();
    const append = (n: number) => fixture.log.append(topic, n, [eventOf({ data: Buffer.alloc(10_000) })]);
    await Promise.all(range(30).map(append));
    const read = (n: number, from: number) => fixture.log.read(topic, n, from, { maxBytes: 100, wait });
    const later = range(30).map((n) => read(n, 1));
    const earlier = await Promise.all(range(30).map((n) => read(n, 0)));
    expect(earlier.map(({ offsets }) => offsets)).toEqual(range(30).map(() => [0]));
    await Promise.all(range(30).map(append));
    expect((await Promise.all(later)).map(({ offsets }) => offsets)).toEqual(range(30).map(() => [1]));
  });

  test('one ends when its topic is deleted, or the log is closed', async () => {
    const [doomed, kept] = [await fixture.newTopic(), await fixture.newTopic()];
    const log = await connectForTest(fixture.kafka.brokers);
    const wait = testSignal();
    const [first, second] = [doomed, kept].map((topic) => log.read(topic, 0, 0, { ...ALL, wait }).catch((e) => e.code));
    await fixture.log.deleteTopic(doomed);
    expect(await first).toBe('NOT_FOUND');
    await log.close();
    expect(await second).toBe('UNAVAILABLE');
  });
});

describe('tables', () => {
  async function twoViews(): Promise<[Table, Table]> {
    const name = newId();
    return [await fixture.log.table(name), await (await connectForTest(fixture.kafka.brokers)).table(name)];
  }

  test("another process's end covers every commit that has resolved", async () => {
    const [table, other] = await twoViews();
    const writer = await table.claim();
    for (const n of range(50)) {
      const offset = await writer.write([put('a', `${n}`), put('b', `${n}`)]);
      expect(await other.end()).toBeGreaterThanOrEqual(offset + 2);
    }
  });

  test('writes from several processes, small and large, each lie side by side where they say', async () => {
    const tables = await twoViews();
    const writes = range(24).map((n) => range(3).map((m) => put(`${n}/${m}`, randomBytes(n % 6 < 2 ? MiB : 9))));
    const offsets = await Promise.all(writes.map((entries, n) => tables[n % 2]!.write(entries)));
    for (const [n, offset] of offsets.entries()) {
      const found = (await tables[0].read(offset, { maxBytes: 1 })).entries.slice(0, 3);
      expect(found.map(({ key, value }, m) => [key, value!.equals(writes[n]![m]!.value)])).toEqual(
        writes[n]!.map(({ key }) => [key, true]),
      );
    }
  });

  test('a claim outlasts a write that is too large, and not a claim from elsewhere', async () => {
    const [table, other] = await twoViews();
    const writer = await table.claim();
    expect(await writer.write([put('a', Buffer.alloc(16 * MiB))]).catch(surelyNotWritten)).toBe(true);
    expect(await writer.write([put('a', '1')])).toBe(0);
    await other.claim();
    await expect(writer.write([put('a', '2')])).rejects.toMatchObject({ code: 'ABORTED' });
  });
});
