import { expect, test } from 'vitest';
import type { Log } from '#libs/log';
import { silentLogger } from '#libs/toolkit';
import { followCatalog, leadCatalog } from '../../catalog/src/testing/test-catalog.js';
import { temporaryLog } from '../../log-lmdb/src/testing/temporary-log.js';
import { gatedLog, isHeldUp } from '../../log/src/testing/gated-log.js';
import { NO_COUNTS } from './ledger.js';
import { Positions } from './positions.js';

const at = (next: number) => ({ lanes: [{ next, owed: [] }], gaps: [], counts: NO_COUNTS });

async function setUp() {
  const log = await temporaryLog();
  const catalog = await leadCatalog(log);
  const ref = await catalog.newSubscription((await catalog.newStream('orders')).id, 'sub');
  const gateway = (through: Log = log) => Positions.follow(through, silentLogger, catalog.signal);
  return { ...catalog, log, ref, gateway, current: () => catalog.view.subscription('', 'orders', 'sub') };
}

type Setup = Awaited<ReturnType<typeof setUp>>;
const MOVES = {
  'a seek': ({ commands, ref }: Setup) => commands.seekSubscription({ ...ref, start: [0] }),
  'a delete and a create of the same name': async ({ commands, ref, newSubscription }: Setup) => {
    await commands.deleteSubscription(ref);
    await newSubscription(ref.streamId, 'sub');
  },
};

test.each(Object.entries(MOVES))('a position that is written late cannot undo %s', async (_, move) => {
  const setup = await setUp();
  const { log, gateway, current } = setup;
  const slow = gatedLog(log, 'positions');
  const stale = await gateway(slow.log);
  slow.writes.shut();
  const late = stale.save([[current(), at(900)]]);
  await slow.writes.reached();
  await move(setup);
  await (await gateway()).save([[current(), at(5)]]);
  slow.writes.open();
  await late;
  expect((await gateway()).load(current())).toEqual(at(5));
});

test('collection drops epochs that are over, and spares one that its view had not yet heard of', async () => {
  const setup = await setUp();
  const { log, gateway, current, signal } = setup;
  const slow = gatedLog(log, 'catalog');
  const lagging = await followCatalog(slow.log);
  const old = current();
  slow.reads.shut();
  await MOVES['a seek'](setup);
  await (
    await gateway()
  ).save([
    [old, at(900)],
    [current(), at(5)],
  ]);

  const collecting = (await gateway()).collect(lagging.view, signal);
  expect(await isHeldUp(collecting)).toBe(true);
  slow.reads.open();
  await collecting;
  const positions = await gateway();
  expect([positions.load(old), positions.load(current())]).toEqual([undefined, at(5)]);
});
