import { afterAll, beforeEach, expect, test } from 'vitest';
import { surelyNotWritten } from '#libs/log';
import { newId } from '#libs/toolkit';
import { eventOf, readAll } from '../../log/src/testing/log-contract.js';
import type { KafkaLog } from './kafka-log.js';
import { ALL, connectForTest, put, range, testSignal, useKafka } from './testing/fixture.js';
import { API, Relay } from './testing/relay.js';

const relay = new Relay();
let address: string;
const fixture = useKafka(async () => ({
  listeners: { RELAYED: 'PLAINTEXT' },
  advertised: { RELAYED: [(address = await relay.listen())] },
}));
afterAll(() => relay.close());

/** Reaches Kafka through the relay. */
let log: KafkaLog;
beforeEach(async () => {
  relay.target = fixture.kafka.listeners.RELAYED![0]!;
  relay.onLoss = async () => {};
  log = await connectForTest([address]);
});

const idsOf = async (topic: string) => (await readAll(fixture.log, topic, 0)).map(({ event }) => event.id);

async function requestsOf(work: () => Promise<unknown>) {
  const before = relay.requests.length;
  await work();
  return relay.requests.slice(before);
}

test("a table's end takes one request, and appends made together take one", async () => {
  const table = await log.table(newId());
  expect(await requestsOf(() => table.end())).toEqual([API.listOffsets]);
  const topic = await fixture.newTopic();
  const append = () => log.append(topic, 0, [eventOf({})]);
  await append();
  expect(await requestsOf(() => Promise.all(range(100).map(append)))).toEqual([API.produce]);
});

test('a new read passes a parked poll, and in the end all share one', async () => {
  const topic = await fixture.newTopic(13);
  await fixture.log.append(topic, 12, [eventOf({})]);
  const wait = testSignal();
  // This poll stays parked for as long as the test likes.
  relay.next(API.fetch, 'hold');
  const reads = [];
  for (const partition of range(12)) {
    reads.push(log.read(topic, partition, 0, { ...ALL, wait }));
    await expect.poll(() => relay.openFetches).toBeGreaterThan(0);
    expect((await log.read(topic, 12, 0, { ...ALL, wait })).offsets).toEqual([0]);
    expect((await log.read(topic, 12, 0, ALL)).offsets).toEqual([0]);
  }
  await relay.releaseOldest();

  let calm = 0;
  await expect.poll(() => (calm = relay.openFetches === 1 ? calm + 1 : 0)).toBeGreaterThan(10);
  await Promise.all(range(12).map((partition) => fixture.log.append(topic, partition, [eventOf({})])));
  expect((await Promise.all(reads)).map(({ to }) => to)).toEqual(range(12).map(() => 1));
});

test('an append whose answer is lost is stored once', async () => {
  const topic = await fixture.newTopic();
  relay.next(API.produce, 'lose reply');
  expect(await log.append(topic, 0, [eventOf({ id: 'a' })])).toBe(0);
  expect(await log.append(topic, 0, [eventOf({ id: 'b' })])).toBe(1);
  expect(await idsOf(topic)).toEqual(['a', 'b']);
});

test('a refusal after a lost answer does not pass for a sure one', async () => {
  const topic = await fixture.newTopic();
  relay.next(API.produce, 'lose reply');
  relay.onLoss = () => fixture.log.deleteTopic(topic);
  await expect(log.append(topic, 0, [eventOf({})])).rejects.toThrow(/An earlier try may have been stored/);
});

test('an append that timed out can land before a later one, but neither after it nor in its place', async () => {
  const [early, late] = [await fixture.newTopic(), await fixture.newTopic()];
  const append = (topic: string, id: string) => log.append(topic, 0, [eventOf({ id })]);
  const failures = [];
  for (const topic of [early, late]) {
    await append(topic, 'first');
    const before = relay.requests.length;
    relay.next(API.produce, 'hold');
    failures.push(append(topic, 'slow').catch((error) => [error.code, surelyNotWritten(error)]));
    await expect.poll(() => relay.requests.slice(before)).toContain(API.produce);
  }
  for (const failure of failures) expect(await failure).toEqual(['UNAVAILABLE', false]);

  await relay.releaseOldest();
  expect([await append(early, 'second'), await append(late, 'second')]).toEqual([2, 1]);
  await relay.releaseOldest();
  expect(await idsOf(early)).toEqual(['first', 'slow', 'second']);
  expect(await idsOf(late)).toEqual(['first', 'second']);
});

test.each(['produce', 'endTxn'] as const)('a claim fences a write that is held up at %s', async (step) => {
  const name = newId();
  const table = await fixture.log.table(name);
  const old = await (await log.table(name)).claim();
  const before = relay.requests.length;
  relay.next(API[step], 'hold');
  const write = old.write([put('a', 'old')]).catch(({ code }) => code);
  await expect.poll(() => relay.requests.slice(before)).toContain(API[step]);
  expect(await table.end()).toBe(0);
  await (await table.claim()).write([put('b', 'new')]);
  await relay.releaseOldest();
  expect(await write).toBe('ABORTED');
  expect((await table.read(0, ALL)).entries.map(({ key }) => key)).toEqual(['b']);
});

test('a commit whose answer is lost is not called aborted when another claims meanwhile', async () => {
  const name = newId();
  const table = await fixture.log.table(name);
  const old = await (await log.table(name)).claim();
  relay.next(API.endTxn, 'lose reply');
  relay.onLoss = () => table.claim();
  await expect(old.write([put('a', 'old')])).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  expect((await table.read(0, ALL)).entries.map(({ key }) => key)).toEqual(['a']);
});
