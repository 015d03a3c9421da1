import { newId } from '#libs/toolkit';
import type { NamedFilter } from '../filter-changes.js';
import { emptyLayer, type FilterStore } from '../filter-store.js';
import type { Layer } from '../records.js';

const FEW_LAYERS = 8;
const CHANGES_PER_WRITE = 10_000;

/**
 * How many of the last layers to merge into one. The merge starts at the first layer that is no larger than all those
 * after it, so sizes at least halve from layer to layer: layers stay few, and each filter is rewritten only a few times.
 */
export function layersToMerge(layers: readonly Layer[]): number {
  if (layers.length <= FEW_LAYERS) return 0;
  let sizeAfter = layers.reduce((sum, { size }) => sum + size, 0);
  const first = layers.slice(0, -1).findIndex(({ size }) => size <= (sizeAfter -= size));
  return first < 0 ? 0 : layers.length - first;
}

/** Writes one layer that does what these do. Removals are left out of a base layer, which starts from nothing. */
export async function mergeLayers(store: FilterStore, layers: readonly Layer[], isBase: boolean): Promise<Layer> {
  const latest = new Map<string, NamedFilter | undefined>();
  for (const layer of layers) {
    for await (const { put, remove } of store.read(layer)) {
      for (const name of remove) latest.set(name, undefined);
      for (const filter of put) latest.set(filter.name, filter);
    }
  }

  let merged = emptyLayer(newId());
  let changes = { put: [] as NamedFilter[], remove: [] as string[] };
  for (const [name, filter] of latest) {
    if (filter) changes.put.push(filter);
    else if (!isBase) changes.remove.push(name);
    if (changes.put.length + changes.remove.length < CHANGES_PER_WRITE) continue;
    merged = await store.extend(merged, changes);
    changes = { put: [], remove: [] };
  }
  merged = merged.size === 0 ? await store.create(merged.id, changes) : await store.extend(merged, changes);
  return { ...merged, revision: layers.at(-1)!.revision };
}
