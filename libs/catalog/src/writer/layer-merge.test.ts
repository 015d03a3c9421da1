import fc from 'fast-check';
import { expect, test } from 'vitest';
import { checkProperty } from '../../../../test/support/property.js';
import { temporaryLog } from '../../../log-lmdb/src/testing/temporary-log.js';
import { FilterSets } from '../filter-sets.js';
import { emptyLayer } from '../filter-store.js';
import type { Layer } from '../records.js';
import { leadCatalog, manyFilters, named } from '../testing/test-catalog.js';
import { layersToMerge } from './layer-merge.js';

test('layers stay few, and each filter is rewritten only a few times', () => {
  let layers: Layer[] = [];
  let rewritten = 0;
  for (let revision = 1; revision <= 20_000; revision++) {
    const merged = layers.splice(layers.length - layersToMerge(layers));
    const size = merged.reduce((sum, layer) => sum + layer.size, 0);
    rewritten += size;
    layers = [...layers, ...[size, 1].filter(Boolean).map((each) => ({ ...emptyLayer(''), size: each, revision }))];
    if (layers.length > 16) expect.fail(`${layers.length} layers at revision ${revision}`);
  }
  expect(rewritten / 20_000).toBeLessThan(Math.log2(20_000));
});

test('merges change no filter, for a reader that is new or that missed any of the commits', async () => {
  const { view, store, writer, commands, newStream, newSubscription } = await leadCatalog(await temporaryLog());
  const { id: streamId } = await newStream('orders');
  const change = fc.record({
    // True puts the name, and false removes it.
    names: fc.dictionary(
      fc.nat(12).map((n) => `f${n}`),
      fc.boolean(),
      { minKeys: 1, maxKeys: 4 },
    ),
    isLong: fc.boolean(),
    replaceAll: fc.nat(29).map((n) => n === 7),
    isSeen: fc.nat(5).map((n) => n === 0),
  });
  let [runs, merges] = [0, 0];

  await checkProperty(
    fc.asyncProperty(fc.boolean(), fc.array(change, { minLength: 25, maxLength: 40 }), async (startsLarge, changes) => {
      const first = manyFilters('f').put.slice(0, startsLarge ? undefined : 3);
      const ref = await newSubscription(streamId, `sub${runs++}`, { put: first, remove: [] });
      const model = new Map(first.map((filter) => [filter.name, filter]));
      const record = () => view.subscriptionById(streamId, ref.subscriptionId);
      const filtersBy = (sets: FilterSets) => sets.with(record(), ({ filters }) => new Map(filters));
      const lagging = new FilterSets(store);

      for (const [step, { names, isLong, replaceAll, isSeen }] of changes.entries()) {
        const text = `n = ${step}`.padEnd(isLong ? 3_000 : 0);
        const put = Object.keys(names)
          .filter((name) => names[name])
          .map((name) => named(name, text));
        const remove = Object.keys(names).filter((name) => !names[name]);
        const layersBefore = record().layers.length;
        const { filterCount } = await commands.updateFilters({ ...ref, filters: { put, remove }, replaceAll });
        if (!replaceAll && record().layers.length <= layersBefore) merges++;

        if (replaceAll) model.clear();
        for (const name of remove) model.delete(name);
        for (const filter of put) model.set(filter.name, filter);
        expect(filterCount).toBe(model.size);
        if (isSeen) expect(await filtersBy(lagging)).toEqual(model);
      }
      await writer.keepHouse(Date.now() + 3_600_000);
      expect(await filtersBy(new FilterSets(store))).toEqual(model);
    }),
    12,
  );
  expect(merges).toBeGreaterThan(12);
});
