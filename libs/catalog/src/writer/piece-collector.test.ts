import { expect, test } from 'vitest';
import { temporaryLog } from '../../../log-lmdb/src/testing/temporary-log.js';
import { gatedLog } from '../../../log/src/testing/gated-log.js';
import { leadCatalog, manyFilters } from '../testing/test-catalog.js';

type Catalog = Awaited<ReturnType<typeof leadCatalog>>;
const inMinutes = (minutes: number) => Date.now() + minutes * 60_000;

async function storedLayers({ store, signal }: Catalog) {
  return [...(await store.census(await store.end(), signal)).keys()].sort();
}

function layersOf({ view }: Catalog, name: string) {
  return view.subscription('', 'orders', name).layers.map(({ id }) => id);
}

test('pieces that were replaced, deleted, refused or never used are collected, after a grace', async () => {
  const catalog = await leadCatalog(await temporaryLog());
  const { writer, commands, newSubscription } = catalog;
  const { id: streamId } = await catalog.newStream('orders');
  const kept = await newSubscription(streamId, 'kept', manyFilters('old'));
  await commands.updateFilters({ ...kept, filters: manyFilters('new'), replaceAll: true });
  await commands.deleteSubscription(await newSubscription(streamId, 'deleted', manyFilters('f')));
  await expect(newSubscription(streamId, 'kept', manyFilters('f'))).rejects.toMatchObject({ code: 'ALREADY_EXISTS' });
  const upload = () => commands.uploadFilters({ streamId, changes: manyFilters('f') });
  const [unfinished, unused] = [await upload(), await upload()];
  await commands.finishUpload({ streamId, uploadId: unused });

  await writer.keepHouse(inMinutes(1));
  expect(await storedLayers(catalog)).toHaveLength(6);
  await writer.keepHouse(inMinutes(3));
  expect(await storedLayers(catalog)).toEqual([...layersOf(catalog, 'kept'), unfinished, unused].sort());
  await writer.keepHouse(inMinutes(11));
  expect(await storedLayers(catalog)).toEqual(layersOf(catalog, 'kept'));
  await expect(newSubscription(streamId, 'late', { uploadId: unused })).rejects.toMatchObject({ code: 'NOT_FOUND' });
});

test('a new writer collects what the last one abandoned, and spares what is live, finished or its own', async () => {
  const log = await temporaryLog();
  const old = await leadCatalog(log);
  const { id: streamId } = await old.newStream('orders');
  await old.newSubscription(streamId, 'live', manyFilters('f'));
  const upload = ({ commands }: Catalog) => commands.uploadFilters({ streamId, changes: manyFilters('f') });
  const [abandoned, finished] = [await upload(old), await upload(old)];
  await old.commands.finishUpload({ streamId, uploadId: finished });
  old.stop();

  // Its own upload begins before its search for leftovers has ended.
  const slow = gatedLog(log, 'filters');
  slow.reads.shut();
  const next = await leadCatalog(slow.log);
  const own = await upload(next);
  slow.reads.open();

  await expect
    .poll(() => next.writer.keepHouse(inMinutes(3)).then(() => storedLayers(next)))
    .toEqual([...layersOf(next, 'live'), finished, own].sort());
  await expect(next.commands.finishUpload({ streamId, uploadId: abandoned })).rejects.toMatchObject({
    code: 'ABORTED',
  });
});

test('pieces are not collected while the commit that will use them waits', async () => {
  const slow = gatedLog(await temporaryLog(), 'catalog');
  const catalog = await leadCatalog(slow.log);
  const { id } = await catalog.newStream('orders');
  slow.writes.shut();
  const creating = catalog.newSubscription(id, 'sub', manyFilters('f'));
  await slow.writes.reached();
  await catalog.writer.keepHouse(inMinutes(60));
  slow.writes.open();
  await creating;
  await catalog.writer.keepHouse(inMinutes(60));
  expect(await storedLayers(catalog)).toEqual(layersOf(catalog, 'sub'));
});

test('a reader of a layer that has been collected is refused, and not given another', async () => {
  const { view, store, writer, commands, newStream, newSubscription } = await leadCatalog(await temporaryLog());
  const ref = await newSubscription((await newStream('orders')).id, 'sub', manyFilters('old'));
  const [layer] = view.subscription('', 'orders', 'sub').layers;
  await commands.updateFilters({ ...ref, filters: manyFilters('new'), replaceAll: true });
  await writer.keepHouse(inMinutes(3));
  await expect(store.read(layer!)[Symbol.asyncIterator]().next()).rejects.toMatchObject({ code: 'ABORTED' });
});
