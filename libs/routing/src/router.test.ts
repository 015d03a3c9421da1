import { expect, onTestFinished, test, vi } from 'vitest';
import { RiffleError } from '#libs/errors';
import { IndexServer, type IndexService } from '#libs/indexing';
import { evenShards } from '#libs/placement';
import { silentLogger } from '#libs/toolkit';
import { followCatalog, leadCatalog, named, puts } from '../../catalog/src/testing/test-catalog.js';
import { temporaryLog } from '../../log-lmdb/src/testing/temporary-log.js';
import { Gate, gatedLog, isHeldUp } from '../../log/src/testing/gated-log.js';
import { eventOf } from '../../log/src/testing/log-contract.js';
import type { LiveFrame } from './router-service.js';
import { Router } from './router.js';

const ZONES = evenShards(2);
/** Of different texts, so that they fall in both zones. */
const spread = (prefix: string) =>
  puts(...Array.from({ length: 16 }, (_, n) => named(`${prefix}${n}`, `n < ${100 + n}`)));

/** A router whose view of the catalog can be made to lag, with one feed open. `between` stands before the second zone. */
async function setUp(between: (index: IndexService) => IndexService['match'] = (index) => index.match.bind(index)) {
  const log = await temporaryLog();
  const catalog = await leadCatalog(log);
  const { id: streamId, topic } = await catalog.newStream('orders');
  const ref = await catalog.newSubscription(streamId, 'sub', spread('old'));
  const index = new IndexServer(catalog.view, catalog.store, () => ZONES);
  index.start(silentLogger, catalog.signal);
  const second = between(index);
  const match: IndexService['match'] = (request, signal) =>
    request.zone === ZONES[0] ? index.match(request, signal) : second(request, signal);
  const slow = gatedLog(log, 'catalog');
  const router = new Router(
    log,
    (await followCatalog(slow.log)).view,
    { zonesOf: () => ZONES, index: { match }, isRemote: false },
    silentLogger,
  );
  onTestFinished(() => router.close());

  const frames: LiveFrame[] = [];
  const feed = router.openFeed(
    { streamId, partition: 0 },
    { onFrame: (frame) => frames.push(frame), onBroken: () => {} },
  );
  feed.change({ serial: 1, add: [ref.subscriptionId], remove: [] });
  await expect.poll(() => frames).toHaveLength(1);
  const publish = (count: number) =>
    log.append(
      topic,
      0,
      Array.from({ length: count }, () => eventOf({ data: Buffer.from('{"n":1}') })),
    );
  const hitsUpTo = async (end: number) => {
    await expect.poll(() => frames.at(-1)!.to).toBe(end);
    expect(frames.slice(1).map(({ from }) => from)).toEqual(frames.slice(0, -1).map(({ to }) => to));
    return frames.flatMap(({ hits }) => hits).map(({ event, filters }) => [event.offset, filters.toSorted()]);
  };
  return { ...catalog, log, ref, router, feed, frames, catalogReads: slow.reads, publish, hitsUpTo };
}

const namesOf = (prefix: string) =>
  spread(prefix)
    .put.map(({ name }) => name)
    .sort();

test('an event published after a change returned is judged by it, though the router had not heard of it', async () => {
  const { commands, ref, router, signal, catalogReads, publish, hitsUpTo } = await setUp();
  catalogReads.shut();
  await commands.updateFilters({ ...ref, filters: spread('new'), replaceAll: true });
  await publish(1);
  const replay = router.replay({ ...ref, partition: 0, from: 0, subscriptionIds: [ref.subscriptionId] }, signal);
  expect(await isHeldUp(replay)).toBe(true);
  catalogReads.open();
  expect(await hitsUpTo(1)).toEqual([[0, namesOf('new')]]);
  expect((await replay).hits.map(({ filters }) => filters.toSorted())).toEqual([namesOf('new')]);
});

test('a change that lands between the answers of two zones is seen by neither', async () => {
  const gate = new Gate();
  const { commands, ref, publish, hitsUpTo } = await setUp(
    (index) =>
      (...args) =>
        gate.pass().then(() => index.match(...args)),
  );
  gate.shut();
  await publish(1);
  await gate.reached();
  await commands.updateFilters({ ...ref, filters: spread('new'), replaceAll: true });
  gate.open();
  await publish(1);
  expect(await hitsUpTo(2)).toEqual([
    [0, namesOf('old')],
    [1, namesOf('new')],
  ]);
});

test('when one zone refuses or answers for a part, nothing is skipped or repeated', async () => {
  let calls = 0;
  const { publish, hitsUpTo } = await setUp((index) => async (request, signal) => {
    if (calls++ % 2 === 0) throw new RiffleError('ABORTED', 'The zone is gone.');
    return index.match({ ...request, events: request.events.slice(0, 2) }, signal);
  });
  await publish(5);
  expect(await hitsUpTo(5)).toEqual([0, 1, 2, 3, 4].map((offset) => [offset, namesOf('old')]));
});

test('a frame does not claim to be cut for a subscription that joined while it was being judged', async () => {
  const gate = new Gate();
  const { ref, newSubscription, feed, frames, publish } = await setUp(
    (index) =>
      (...args) =>
        gate.pass().then(() => index.match(...args)),
  );
  gate.shut();
  await publish(1);
  await gate.reached();
  const { subscriptionId } = await newSubscription(ref.streamId, 'late');
  feed.change({ serial: 2, add: [subscriptionId], remove: [] });
  gate.open();
  await expect
    .poll(() => frames.slice(1))
    .toMatchObject([
      { from: 0, to: 1, serial: 1 },
      { from: 1, to: 1, serial: 2 },
    ]);
});

test('a replay that takes several frames reads the log once', async () => {
  const { log, ref, router, feed, publish, signal } = await setUp(
    (index) => (request, stop) => index.match({ ...request, events: request.events.slice(0, 2) }, stop),
  );
  feed.close();
  await publish(6);
  const reads = vi.spyOn(log, 'read');
  const ends = [0];
  while (ends.at(-1)! < 6)
    ends.push((await router.replay({ ...ref, partition: 0, from: ends.at(-1)!, subscriptionIds: [] }, signal)).to);
  expect([ends, reads.mock.calls.length]).toEqual([[0, 2, 4, 6], 1]);
});
