import { KeyedLock, MiB, sortInSlices } from '#libs/toolkit';
import type { NamedFilter } from './filter-changes.js';
import type { FilterStore } from './filter-store.js';
import type { SubscriptionRecord } from './records.js';

const CACHE_BYTES = 64 * MiB;
const CACHE_MS = 60_000;

/** One subscription's filters by name. */
class FilterSet {
  readonly filters = new Map<string, NamedFilter>();
  /** The length of all the filters' texts. */
  textBytes = 0;
  expiry: NodeJS.Timeout | undefined;
  private revision = 0;
  private sorted: string[] | undefined;

  async advance({ layers }: SubscriptionRecord, store: FilterStore): Promise<void> {
    for (const [index, layer] of layers.entries()) {
      if (layer.revision <= this.revision) continue;
      this.sorted = undefined;
      if (index === 0) {
        this.filters.clear();
        this.textBytes = 0;
      }
      for await (const { put, remove } of store.read(layer)) {
        for (const name of remove) this.change(name, undefined);
        for (const filter of put) this.change(filter.name, filter);
      }
      this.revision = layer.revision;
    }
  }

  async sortedNames(): Promise<readonly string[]> {
    return (this.sorted ??= await sortInSlices(this.filters.keys()));
  }

  private change(name: string, filter: NamedFilter | undefined): void {
    this.textBytes += (filter?.text.length ?? 0) - (this.filters.get(name)?.text.length ?? 0);
    if (filter) this.filters.set(name, filter);
    else this.filters.delete(name);
  }
}

type LentSet = Readonly<Pick<FilterSet, 'filters' | 'sortedNames' | 'textBytes'>>;

/** Works out subscriptions' filters from their layers, and keeps recent ones, since pages and changes come in runs. */
export class FilterSets {
  private readonly cache = new Map<string, FilterSet>();
  private readonly lock = new KeyedLock();
  private cachedBytes = 0;

  constructor(private readonly store: FilterStore) {}

  /** Lends the filters as of this record or a later one. They hold still until `use` is done. */
  with<Result>(subscription: SubscriptionRecord, use: (set: LentSet) => Promise<Result> | Result): Promise<Result> {
    return this.lock.run(subscription.id, async () => {
      const set = this.cache.get(subscription.id) ?? new FilterSet();
      // It is out of the cache while it changes, so one that fails half-way is never used again.
      this.forget(subscription.id);
      await set.advance(subscription, this.store);
      this.remember(subscription.id, set);
      return use(set);
    });
  }

  private remember(id: string, set: FilterSet): void {
    this.cachedBytes += set.textBytes;
    for (const oldest of this.cache.keys()) {
      if (this.cachedBytes <= CACHE_BYTES) break;
      this.forget(oldest);
    }
    this.cache.set(id, set);
    set.expiry = setTimeout(() => this.forget(id), CACHE_MS).unref();
  }

  private forget(id: string): void {
    const set = this.cache.get(id);
    if (!set) return;
    clearTimeout(set.expiry);
    this.cachedBytes -= set.textBytes;
    this.cache.delete(id);
  }
}
