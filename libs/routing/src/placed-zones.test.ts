import { expect, onTestFinished, test } from 'vitest';
import { evaluate, readEvent } from '#libs/filter';
import { IndexServer } from '#libs/indexing';
import { buildMap, parseAttribute, SCHEMES } from '#libs/placement';
import { silentLogger } from '#libs/toolkit';
import { leadCatalog, named, puts } from '../../catalog/src/testing/test-catalog.js';
import { temporaryLog } from '../../log-lmdb/src/testing/temporary-log.js';
import { eventOf } from '../../log/src/testing/log-contract.js';
import { filterOf } from '../../placement/src/testing/samples.js';
import { Router } from './router.js';

/** Many of these are held by several zones, and an event with an array meets them in more than one. */
const filters = Array.from({ length: 60 }, (_, n) => [
  `x = ${n} AND y = ${n % 7}`,
  `x BETWEEN ${n} AND ${n + 15}`,
  `x = ${n} OR y = ${59 - n}`,
  `x IN (${n}, ${59 - n}) AND NOT y = ${n}`,
])
  .flat()
  .map((text) => filterOf(text));
const events = Array.from({ length: 60 }, (_, n) => [
  { x: n, y: n % 7 },
  { x: [n, 59 - n], y: [59 - n, n % 7] },
  { y: n },
])
  .flat()
  .map((data) => ({ data: Buffer.from(JSON.stringify(data)) }));
const attributes = ['x:number:0:60', 'y:number:0:60'].map(parseAttribute);

test.each(SCHEMES)('under %s, a router and an index name each matching filter once', async (scheme) => {
  const zones = buildMap({ scheme, attributes }, { filters, filterCount: filters.length, events }, 8);
  const log = await temporaryLog();
  const { view, store, signal, newStream, newSubscription } = await leadCatalog(log);
  const { id: streamId, topic } = await newStream('points');
  const ref = await newSubscription(streamId, 'sub', puts(...filters.map(({ text }, at) => named(`f${at}`, text))));
  const index = new IndexServer(view, store, () => zones);
  index.start(silentLogger, signal);
  const router = new Router(log, view, { zonesOf: () => zones, index, isRemote: true }, silentLogger);
  onTestFinished(() => router.close());
  await log.append(
    topic,
    0,
    events.map(({ data }) => eventOf({ data })),
  );

  const found = [];
  for (let from = 0; from < events.length;) {
    const frame = await router.replay({ ...ref, partition: 0, from, subscriptionIds: [ref.subscriptionId] }, signal);
    found.push(...frame.hits.map((hit) => [hit.event.offset, hit.filters.toSorted(), hit.filterCount]));
    from = frame.to;
  }
  const expected = events.map(({ data }, offset) => {
    const names = filters.flatMap(({ condition }, at) => (evaluate(condition, readEvent(data)) ? `f${at}` : []));
    return [offset, names.sort(), names.length];
  });
  expect(zones).toHaveLength(8);
  expect(found).toEqual(expected);
});
