import { RiffleError } from '#libs/errors';
import { KeyedLock, newId, quote } from '#libs/toolkit';
import type { CatalogView, StreamState } from '../catalog-view.js';
import type { FilterCounts, FilterInput, NewSubscription, SubscriptionRef } from '../commands.js';
import { FilterSets } from '../filter-sets.js';
import type { FilterStore } from '../filter-store.js';
import { checkName } from '../names.js';
import type { DeliveryPolicy, LayerContent, SubscriptionRecord } from '../records.js';
import { changePolicy, DEFAULT_POLICY } from '../settings.js';
import type { Change, Committer } from './committer.js';
import { layersToMerge, mergeLayers } from './layer-merge.js';
import type { PieceCollector } from './piece-collector.js';
import { checkFilterTotals, type Uploads } from './uploads.js';

/** Changes subscriptions and their filters. */
export class SubscriptionWriter {
  private readonly sets: FilterSets;
  /** A change of filters reads and writes pieces before its commit, and only holds up others of its subscription. */
  private readonly filterLock = new KeyedLock();

  constructor(
    private readonly view: CatalogView,
    private readonly committer: Committer,
    private readonly store: FilterStore,
    private readonly uploads: Uploads,
    private readonly collector: PieceCollector,
  ) {
    this.sets = new FilterSets(store);
  }

  async create({ streamId, name, gatewayId, start, filters, ...wanted }: NewSubscription): Promise<SubscriptionRecord> {
    if (gatewayId === undefined) checkName('subscription', name);
    const policy = changePolicy(DEFAULT_POLICY, wanted.policy);
    return this.uploads.withStaged(streamId, filters, async ({ layer, removals, take }) => {
      if (layer.size === 0 || removals > 0) {
        const mend = 'Give at least one, and no names to remove. The filter TRUE matches every event.';
        throw new RiffleError('INVALID_ARGUMENT', `A new subscription needs filters. ${mend}`);
      }
      const layers = [{ ...layer, revision: 1 }];
      const identity = { id: newId(), streamId, name, gatewayId, createdAtMs: Date.now(), epoch: newId() };
      const record: SubscriptionRecord = { ...identity, policy, start, layers, filterCount: layer.size };
      await this.committer.commit(() => {
        const stream = this.view.streamById(streamId);
        if (stream.named.has(name)) {
          const cause = `Stream "${stream.record.name}" already has a subscription "${name}".`;
          throw new RiffleError('ALREADY_EXISTS', `${cause} Use it, update it, or choose another name.`);
        }
        this.checkDeadLetterStream(stream, policy);
        return { stream: stream.record, subscriptions: [[record.id, record]], uploads: take() };
      });
      return record;
    });
  }

  updatePolicy(ref: SubscriptionRef, changes: Partial<DeliveryPolicy>): Promise<SubscriptionRecord> {
    return this.revise(ref, (record) => {
      const policy = changePolicy(record.policy, changes);
      if (policy.ordered !== record.policy.ordered) {
        const cause = 'Whether a subscription is ordered is fixed when it is created.';
        throw new RiffleError('FAILED_PRECONDITION', `${cause} Create another one with the setting that you want.`);
      }
      this.checkDeadLetterStream(this.view.streamById(ref.streamId), policy);
      return { policy };
    });
  }

  async seek(ref: SubscriptionRef, start: readonly number[]): Promise<void> {
    await this.revise(ref, () => ({ epoch: newId(), start }));
  }

  async delete(ref: SubscriptionRef): Promise<void> {
    const { layers } = await this.committer.commit(() => ({
      layers: this.current(ref).layers,
      stream: this.view.streamById(ref.streamId).record,
      subscriptions: [[ref.subscriptionId, undefined]],
    }));
    this.collector.drop(layers);
  }

  updateFilters(ref: SubscriptionRef, filters: FilterInput, replaceAll: boolean): Promise<FilterCounts> {
    return this.filterLock.run(ref.subscriptionId, () =>
      this.uploads.withStaged(ref.streamId, filters, async ({ layer, take }) => {
        const { counts, bytes } = await this.count(this.current(ref), layer, replaceAll);
        checkFilterTotals(counts.filterCount, bytes);
        if (!replaceAll) await this.tidyLayers(ref);
        const before = this.current(ref).layers;
        const layers = [...(replaceAll ? [] : before), { ...layer, revision: before.at(-1)!.revision + 1 }];
        await this.revise(ref, () => ({ layers, filterCount: counts.filterCount }), take);
        if (replaceAll) this.collector.drop(before);
        return counts;
      }),
    );
  }

  private count(
    before: SubscriptionRecord,
    layer: LayerContent,
    replaceAll: boolean,
  ): Promise<{ counts: FilterCounts; bytes: number }> {
    return this.sets.with(before, async ({ filters, textBytes }) => {
      let [added, replaced, removed, bytes] = [0, 0, 0, replaceAll ? 0 : textBytes];
      const uncount = (name: string): boolean => {
        if (!replaceAll) bytes -= filters.get(name)?.text.length ?? 0;
        return filters.has(name);
      };
      for await (const { put, remove } of this.store.read(layer)) {
        for (const name of remove) if (uncount(name)) removed++;
        for (const { name, text } of put) {
          if (uncount(name)) replaced++;
          else added++;
          bytes += text.length;
        }
      }
      if (replaceAll) removed = filters.size - replaced;
      return { counts: { added, replaced, removed, filterCount: filters.size + added - removed }, bytes };
    });
  }

  /** The filters stay as they are, so an index that is up to date has nothing to do. */
  private async tidyLayers(ref: SubscriptionRef): Promise<void> {
    const { layers } = this.current(ref);
    const kept = layers.length - layersToMerge(layers);
    if (kept === layers.length) return;
    const merged = await mergeLayers(this.store, layers.slice(kept), kept === 0);
    try {
      await this.revise(ref, () => ({ layers: [...layers.slice(0, kept), merged] }));
    } finally {
      this.collector.drop([merged, ...layers.slice(kept)]);
    }
  }

  private async revise(
    ref: SubscriptionRef,
    change: (record: SubscriptionRecord) => Partial<SubscriptionRecord>,
    take?: () => Change['uploads'],
  ): Promise<SubscriptionRecord> {
    const committed = await this.committer.commit(() => {
      const record = this.current(ref);
      const revised = { ...record, ...change(record) };
      const stream = this.view.streamById(ref.streamId).record;
      return { revised, stream, subscriptions: [[record.id, revised]], uploads: take?.() };
    });
    return committed.revised;
  }

  private current({ streamId, subscriptionId }: SubscriptionRef): SubscriptionRecord {
    return this.view.subscriptionById(streamId, subscriptionId);
  }

  private checkDeadLetterStream({ record }: StreamState, { deadLetterStream }: DeliveryPolicy): void {
    if (deadLetterStream === record.name) {
      const cause = `Dead letters sent to "${record.name}" itself would be delivered and die again for ever.`;
      throw new RiffleError('INVALID_ARGUMENT', `${cause} Name another stream.`);
    }
    if (deadLetterStream && !this.view.find(record.namespace, deadLetterStream)) {
      const cause = `There is no stream ${quote(deadLetterStream)} to take dead letters.`;
      throw new RiffleError('NOT_FOUND', `${cause} Create it first with "riffle stream create".`);
    }
    const wayBack = deadLetterStream && this.deadLetterRoute(record.namespace, deadLetterStream, record.name);
    if (wayBack) {
      const circle = [record.name, ...wayBack].map((name) => `"${name}"`).join(' to ');
      throw new RiffleError(
        'INVALID_ARGUMENT',
        `Dead letters could go round for ever, from ${circle}. Name another stream.`,
      );
    }
  }

  /** The streams by which dead letters can get from one to another, with both ends. */
  private deadLetterRoute(namespace: string, from: string, to: string): string[] | undefined {
    const routes = new Map([[from, [from]]]);
    for (const [name, route] of routes) {
      if (name === to) return route;
      for (const { policy } of this.view.find(namespace, name)?.named.values() ?? []) {
        const next = policy.deadLetterStream;
        if (next && !routes.has(next)) routes.set(next, [...route, next]);
      }
    }
    return undefined;
  }
}
