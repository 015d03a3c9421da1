import type { CatalogView } from '../catalog-view.js';
import type { FilterStore } from '../filter-store.js';
import type { LayerContent } from '../records.js';

/** Time for a slow reader to finish with a layer that the catalog has dropped. One that is slower starts again. */
const GRACE_MS = 120_000;

/**
 * Deletes the pieces of layers that nothing refers to. No clock decides what is garbage: a layer can only enter the
 * catalog through the writer that began it, so one that is not there, and that this writer has given up or an earlier
 * writer began, is garbage for ever.
 */
export class PieceCollector {
  private readonly doomed = new Map<string, { readonly pieces: number; readonly atMs: number }>();

  constructor(
    private readonly view: CatalogView,
    private readonly store: FilterStore,
  ) {}

  /** For layers that are not about to enter the catalog. Those that are in it are spared. */
  drop(layers: readonly LayerContent[]): void {
    for (const { id, offsets } of layers) if (offsets.length > 0) this.doom(id, offsets.length);
  }

  /** `end` is where the filters table ended before this writer's claim, so all before it is from earlier writers. */
  async adoptLeftovers(end: number, signal: AbortSignal): Promise<void> {
    for (const [id, pieces] of await this.store.census(end, signal)) this.doom(id, pieces);
  }

  async collect(nowMs: number): Promise<void> {
    const due = [...this.doomed].filter(([, { atMs }]) => atMs <= nowMs);
    if (due.length === 0) return;
    const inUse = new Set<string>();
    for (const { subscriptions, uploads } of this.view.streams()) {
      for (const { layers } of subscriptions.values()) for (const { id } of layers) inUse.add(id);
      for (const id of uploads.keys()) inUse.add(id);
    }
    for (const [id, entry] of due) {
      if (!inUse.has(id)) await this.store.delete(id, entry.pieces);
      if (this.doomed.get(id) === entry) this.doomed.delete(id);
    }
  }

  private doom(id: string, pieces: number): void {
    this.doomed.set(id, { pieces, atMs: Date.now() + GRACE_MS });
  }
}
