import { expect, test } from 'vitest';
import { RiffleError } from '#libs/errors';
import { leadCatalog } from '../../catalog/src/testing/test-catalog.js';
import { temporaryLog } from '../../log-lmdb/src/testing/temporary-log.js';
import { Gate, isHeldUp, overriding } from '../../log/src/testing/gated-log.js';
import { eventOf } from '../../log/src/testing/log-contract.js';
import { Publisher } from './publisher.js';

async function setUp(beforeAppend: (partition: number) => Promise<void> | void = () => {}) {
  const log = await temporaryLog();
  const { view, newStream } = await leadCatalog(log);
  for (const name of ['a', 'b']) await newStream(name, { partitions: 3, maxEventBytes: 2 ** 21 });
  const append: typeof log.append = async (topic, partition) => {
    await beforeAppend(partition);
    return 0;
  };
  return new Publisher(overriding(log, { append }), view);
}

test('each event of a batch is stored, refused or unknown, as its own partition fared', async () => {
  const publisher = await setUp((partition) => {
    if (partition === 1) throw new RiffleError('RESOURCE_EXHAUSTED', 'The disk is full.');
    if (partition === 2) throw new Error('The connection was lost.');
  });
  const events = Array.from({ length: 30 }, (_, n) => eventOf({ key: `${n}` }));
  const places = await (await setUp()).publish('', 'a', events);
  const expected = places.map((place) => ['stored', 'refused', 'unknown']['partition' in place ? place.partition : -1]);
  expect(new Set(expected).size).toBe(3);
  expect((await publisher.publish('', 'a', events)).map(({ outcome }) => outcome)).toEqual(expected);
});

test('nothing is answered before the log has, and what waits for a slow log is bounded', async () => {
  const gate = new Gate();
  const publisher = await setUp(() => gate.pass());
  const event = eventOf({ data: Buffer.alloc(2 ** 21) });
  gate.shut();
  const waiting = Array.from({ length: 128 }, () => publisher.publish('', 'a', [event]));
  await expect(publisher.publish('', 'a', [event])).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  expect(await isHeldUp(Promise.race(waiting))).toBe(true);
  gate.open();
  await Promise.all(waiting);
  expect(await publisher.publish('', 'a', [event])).toMatchObject([{ outcome: 'stored' }]);
});

test("batches with no key take each stream's partitions in turn", async () => {
  const partitions: number[] = [];
  const publisher = await setUp((partition) => void partitions.push(partition));
  for (const stream of 'abbabba') await publisher.publish('', stream, [eventOf({}), eventOf({})]);
  expect(partitions.filter((_, n) => n % 3 === 0).sort()).toEqual([0, 1, 2]);
});
