import { expect, test } from 'vitest';
import { Event } from '#libs/api';
import { silentLogger } from '#libs/toolkit';
import { eventOf, readAll } from '../../log/src/testing/log-contract.js';
import { ALL, connectForTest, FOR_EVER, put, range, TABLE_PREFIX, testSignal, useKafka } from './testing/fixture.js';

const PARTITIONS = 3;
const fixture = useKafka(() => ({ brokers: 3 }));

async function partitionOf(topic: string) {
  const { topics } = await fixture.administer((admin) => admin.fetchTopicMetadata({ topics: [topic] }));
  return topics[0]!.partitions[0]!;
}

/** Keeps writers and readers busy on every partition of a topic and on a table, and notes what each was told. */
async function startLoad(topic: string, tableName: string) {
  const { log } = fixture;
  const other = await connectForTest(fixture.kafka.brokers);
  const [table, otherTable] = [await log.table(tableName), await other.table(tableName)];
  const stop = new AbortController();
  const wait = AbortSignal.any([stop.signal, testSignal()]);
  const acknowledged = range(PARTITIONS).map(() => new Map<number, string>());
  const delivered = range(PARTITIONS).map((): string[] => []);
  const committed: string[] = [];
  const faults: unknown[] = [];
  const steps: number[] = [];

  async function loop(step: () => Promise<unknown>) {
    const place = steps.push(0) - 1;
    while (!wait.aborted) {
      await step().then(
        () => steps[place]!++,
        (error) => ['UNAVAILABLE', 'ABORTED'].includes(error.code) || faults.push(error),
      );
    }
  }
  let serial = 0;
  const publish = async (partition: number) => {
    const ids = range(3).map(() => `${serial++}`);
    const first = await log.append(
      topic,
      partition,
      ids.map((id) => eventOf({ id })),
    );
    for (const [n, id] of ids.entries()) acknowledged[partition]!.set(first + n, id);
  };
  const follow = async (partition: number) => {
    const { events } = await other.read(topic, partition, delivered[partition]!.length, { ...ALL, wait });
    for (const bytes of events) delivered[partition]!.push(Event.decode(bytes).id);
  };
  let writer: Awaited<ReturnType<typeof table.claim>> | undefined;
  const commit = async () => {
    const key = `${serial++}`;
    const held = writer ?? (await table.claim());
    writer = undefined;
    const offset = await held.write([put(key, '')]);
    writer = held;
    committed.push(key);
    const end = await otherTable.end();
    if (end <= offset) faults.push(`The end ${end} leaves out the commit at ${offset}.`);
  };
  const loops = [
    commit,
    ...range(PARTITIONS).flatMap((n) => [() => publish(n), () => publish(n), () => follow(n)]),
  ].map(loop);

  return {
    acknowledged,
    delivered,
    committed,
    faults,
    async untilAllFlow() {
      const before = [...steps];
      await expect.poll(() => steps.every((count, n) => count > before[n]! + 10), { timeout: 40_000 }).toBe(true);
    },
    stop: () => (stop.abort(), Promise.all(loops)),
  };
}

test('nothing acknowledged is lost, repeated or reordered while leaders are paused and killed', async () => {
  const { log, kafka } = fixture;
  const topic = await fixture.newTopic(PARTITIONS);
  expect((await partitionOf(topic)).replicas).toHaveLength(3);
  expect(await fixture.settingsOf(topic)).toMatchObject({ 'min.insync.replicas': '2' });
  const load = await startLoad(topic, 'catalog');
  const tableTopic = `${TABLE_PREFIX}catalog`;
  const inSync = async () => {
    for (const name of [topic, tableTopic, '__transaction_state']) {
      await expect.poll(async () => (await partitionOf(name)).isr, { interval: 250 }).toHaveLength(3);
    }
  };
  await load.untilAllFlow();

  // It wakes up still believing that it leads.
  const paused = kafka.nodes[(await partitionOf(tableTopic)).leader]!;
  process.kill(paused.pid, 'SIGSTOP');
  await load.untilAllFlow();
  process.kill(paused.pid, 'SIGCONT');
  await load.untilAllFlow();
  await inSync();

  // It dies with requests that it has received and not answered.
  const killed = kafka.nodes[(await partitionOf('__transaction_state')).leader]!;
  process.kill(killed.pid, 'SIGSTOP');
  await connectForTest(kafka.brokers);
  await killed.kill();
  await load.untilAllFlow();
  await log.ensureTopic('made-short-handed', { partitions: 1, ...FOR_EVER });
  await killed.restart();
  await load.untilAllFlow();
  await load.stop();

  expect(load.faults).toEqual([]);
  expect((await partitionOf('made-short-handed')).replicas).toHaveLength(3);
  for (const partition of range(PARTITIONS)) {
    const stored = (await readAll(log, topic, partition)).map(({ event }) => event.id);
    expect([...load.acknowledged[partition]!].filter(([offset, id]) => stored[offset] !== id)).toEqual([]);
    expect(stored.filter((id, n) => n > 0 && Number(id) <= Number(stored[n - 1]))).toEqual([]);
    expect(load.delivered[partition]!.filter((id, offset) => stored[offset] !== id)).toEqual([]);
  }
  const keys = new Set((await readAll(log, tableTopic, 0)).map(({ event }) => event.key));
  expect(load.committed.filter((key) => !keys.has(key))).toEqual([]);
}, 180_000);

test('with every broker dead or paused all calls fail in time, and then all resumes', async () => {
  const { log, kafka } = fixture;
  const topic = await fixture.newTopic();
  const table = await log.table('outage');
  const writer = await table.claim();
  await log.append(topic, 0, [eventOf({ id: 'before' })]);

  const [dead, ...paused] = kafka.nodes;
  await dead!.kill();
  for (const { pid } of paused) process.kill(pid, 'SIGSTOP');
  const warnings: string[] = [];
  const newcomer = connectForTest(kafka.brokers, {}, { ...silentLogger, warn: (_, text) => warnings.push(text) });
  const calls = [
    log.append(topic, 0, [eventOf({ id: 'during' })]),
    log.read(topic, 0, 0, ALL),
    log.read(topic, 0, 1, { ...ALL, wait: testSignal() }),
    log.bounds(topic),
    log.offsetsAt(topic, 0),
    log.ensureTopic(topic, { partitions: 1, ...FOR_EVER }),
    log.deleteTopic('none'),
    log.table('another'),
    table.end(),
    table.write([put('a', '1')]),
    table.claim(),
    writer.write([put('b', '1')]),
  ];
  const codes: string[] = [];
  for (const call of calls) call.catch(({ code }) => codes.push(code));
  await expect.poll(() => codes, { timeout: 15_000 }).toEqual(calls.map(() => 'UNAVAILABLE'));

  for (const { pid } of paused) process.kill(pid, 'SIGCONT');
  await dead!.restart();
  await expect.poll(() => log.append(topic, 0, [eventOf({ id: 'after' })])).toBeGreaterThan(0);
  const ids = (await readAll(await newcomer, topic, 0)).map(({ event }) => event.id);
  expect(ids.join()).toMatch(/^before,(during,)?after(,after)*$/);
  expect(warnings).toEqual(['Waiting for Kafka']);
}, 120_000);
