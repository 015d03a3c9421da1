import { expect, test } from 'vitest';
import { compileFilter } from '#libs/filter';
import { evenShards, WHOLE_STREAM, type Zone, ZoneSieve } from '#libs/placement';
import { silentLogger } from '#libs/toolkit';
import { followCatalog, leadCatalog, manyFilters, named, puts } from '../../catalog/src/testing/test-catalog.js';
import { temporaryLog } from '../../log-lmdb/src/testing/temporary-log.js';
import { gatedLog, isHeldUp } from '../../log/src/testing/gated-log.js';
import { eventOf } from '../../log/src/testing/log-contract.js';
import { IndexServer } from './index-server.js';

const EVENT = eventOf({ data: Buffer.from('{"n":1}') });
const EVERYONE = { has: () => true, keys: () => new Set<string>().keys(), size: Infinity };

/** An index in a process of its own, whose reads of one table the test can hold up. */
async function setUp(zones: readonly Zone[], slowTable = 'filters') {
  const log = await temporaryLog();
  const catalog = await leadCatalog(log);
  const slow = gatedLog(log, slowTable);
  const { id: streamId } = await catalog.newStream('orders');
  const ref = await catalog.newSubscription(streamId, 'sub', puts(named('first')));
  const { view, store, signal } = await followCatalog(slow.log);
  const index = new IndexServer(view, store, () => zones);
  index.start(silentLogger, signal);

  const latest = (id = streamId) => catalog.view.streamById(id).record.version;
  const ask = (version: number, { zone = WHOLE_STREAM, events = [EVENT], stream = streamId } = {}) =>
    index.match({ streamId: stream, zone, version, events, subscriptions: EVERYONE }, signal);
  const namesAt = async (...args: Parameters<typeof ask>) =>
    (await ask(...args)).matches.flatMap(({ filters }) => filters);
  const change = async (
    filters: Parameters<typeof catalog.commands.updateFilters>[0]['filters'],
    replaceAll = true,
  ) => {
    await catalog.commands.updateFilters({ ...ref, filters, replaceAll });
    return latest();
  };
  return { ...catalog, streamId, ref, index, reads: slow.reads, latest, ask, namesAt, change };
}

test('it judges at exactly the version that is asked for, while it holds later ones', async () => {
  const { commands, ref, latest, namesAt, change } = await setUp([WHOLE_STREAM]);
  const versions = [latest(), await change(puts(named('second')), false), await change(puts(named('third')))];
  await commands.deleteSubscription(ref);
  expect(await namesAt(latest())).toEqual([]);
  const answers = await Promise.all(versions.map((version) => namesAt(version)));
  expect(answers.map((names) => names.sort())).toEqual([['first'], ['first', 'second'], ['third']]);
});

test('a filter that moves between zones is in exactly one at every version', async () => {
  const zones = evenShards(2);
  const { namesAt, change } = await setUp(zones);
  const candidates = Array.from({ length: 20 }, (_, n) => named('first', `n < ${n + 2}`));
  const [left, right] = zones.map((zone) =>
    puts(candidates.find((filter) => new ZoneSieve(zone).claim({ ...filter, condition: compileFilter(filter) }))!),
  );
  const versions = [await change(left!, false), await change(right!, false), await change(left!, false)];
  const answers = [];
  for (const version of versions.toReversed()) {
    answers.push(await Promise.all(zones.map(async (zone) => (await namesAt(version, { zone })).length)));
  }
  expect(answers).toEqual([
    [1, 0],
    [0, 1],
    [1, 0],
  ]);
});

test('it waits for a version that it has not heard of', async () => {
  const { reads, namesAt, change } = await setUp([WHOLE_STREAM], 'catalog');
  reads.shut();
  const answer = namesAt(await change(puts(named('second'))));
  expect(await isHeldUp(answer)).toBe(true);
  reads.open();
  expect(await answer).toEqual(['second']);
});

test('a version that is still loading gets no answer, and delays neither the one before nor another stream', async () => {
  const { reads, latest, namesAt, change, newStream, newSubscription } = await setUp([WHOLE_STREAM]);
  const before = latest();
  reads.shut();
  const answer = namesAt(await change(manyFilters('f')));
  await reads.reached();
  const { id: stream } = await newStream('other');
  await newSubscription(stream, 'sub', puts(named('other')));
  expect([await namesAt(before), await namesAt(latest(stream), { stream })]).toEqual([['first'], ['other']]);
  expect(await isHeldUp(answer)).toBe(true);
  reads.open();
  expect(await answer).toHaveLength(300);
});

test('an upload loads while its stream changes, and counts only from the commit that uses it', async () => {
  const { commands, streamId, index, reads, latest, namesAt, change } = await setUp([WHOLE_STREAM]);
  reads.shut();
  const uploadId = await commands.uploadFilters({ streamId, changes: manyFilters('f') });
  await commands.finishUpload({ streamId, uploadId });
  expect(await namesAt(await change(puts(named('second'))))).toEqual(['second']);
  reads.open();
  await index.awaitUpload(streamId, uploadId);
  expect(await namesAt(latest())).toEqual(['second']);
  expect(await namesAt(await change({ uploadId }))).toHaveLength(300);
});

test('it refuses a version that it has let go of, and a zone that it does not hold', async () => {
  const { index, latest, ask, namesAt, change } = await setUp([WHOLE_STREAM]);
  const old = latest();
  expect(await namesAt(await change(puts(named('second'))))).toEqual(['second']);
  index.forgetOldVersions(Date.now() + 60_000);
  await expect(ask(old)).rejects.toMatchObject({ code: 'ABORTED' });
  await expect(ask(latest(), { zone: evenShards(2)[0] })).rejects.toMatchObject({ code: 'ABORTED' });
  await expect.poll(() => index.filterCount).toBe(1);
  expect(await namesAt(latest())).toEqual(['second']);
});

test('a reply that would be large stops early, and is complete as far as it goes', async () => {
  const { ask, change } = await setUp([WHOLE_STREAM]);
  const version = await change(manyFilters('x'.repeat(250)));
  const { judged, matches } = await ask(version, { events: Array.from({ length: 1_000 }, () => EVENT) });
  expect(judged * 300 * 250).toBeLessThan(2.1 * 2 ** 20);
  expect(matches.map(({ index, filters }) => [index, filters.length])).toEqual(
    Array.from({ length: Math.max(1, judged) }, (_, n) => [n, 300]),
  );
});

test.each(['inline', 'uploaded'])('a large %s change takes a filter out of the zone that it has left', async (way) => {
  const zones = evenShards(2);
  const { commands, index, streamId, reads, namesAt, change } = await setUp(zones);
  const many = (text: (n: number) => string) =>
    puts(...Array.from({ length: 50_100 }, (_, n) => named(`f${n}`, text(n))));
  await change(many((n) => `n = ${n}`));
  const changes = many((n) => `n = ${n - 7}`);
  const upload = async () => {
    const uploadId = await commands.uploadFilters({ streamId, changes });
    await commands.finishUpload({ streamId, uploadId });
    await index.awaitUpload(streamId, uploadId);
    // The commit must not have to read it again.
    reads.shut();
    return { uploadId };
  };
  const version = await change(way === 'inline' ? changes : await upload(), false);
  expect((await Promise.all(zones.map((zone) => namesAt(version, { zone })))).flat()).toEqual(['f8']);
  const counts = index.loadedZones().map(({ filters }) => filters);
  expect([counts[0] + counts[1], Math.max(...counts) < 26_000]).toEqual([50_100, true]);
  expect(index.sampleFilters(streamId, zones[0]).length).toBeGreaterThan(500);
});
