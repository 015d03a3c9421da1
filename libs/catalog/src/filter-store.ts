import { RiffleError } from '#libs/errors';
import { decodeStored, encodeStored, type Log, type Table } from '#libs/log';
import { KiB, MiB, TimeSlice } from '#libs/toolkit';
import { type FilterChanges, fromPiece, sizeOfChanges, type StoredPiece, toPieces } from './filter-changes.js';
import type { LayerContent } from './records.js';

const FORMAT = 1;
const INLINE_BYTES = 2 * KiB;
const KEYS_PER_DELETION = 2_000;

export function emptyLayer(id: string): LayerContent {
  return { id, size: 0, bytes: 0, offsets: [] };
}

/** The table that holds the pieces of large layers, apart from the catalog so that they never delay a commit. */
export class FilterStore {
  static async open(log: Log): Promise<FilterStore> {
    return new FilterStore(await log.table('filters'));
  }

  private constructor(private readonly table: Table) {}

  /** A whole layer, in its record if it is small. */
  async create(id: string, changes: FilterChanges): Promise<LayerContent> {
    const bytes = sizeOfChanges(changes);
    if (bytes > INLINE_BYTES) return this.extend(emptyLayer(id), changes);
    const [inline] = toPieces(changes);
    return { id, size: changes.put.length + changes.remove.length, bytes, inline, offsets: [] };
  }

  /** Adds pieces to a layer that nothing refers to yet. */
  async extend(layer: LayerContent, changes: FilterChanges): Promise<LayerContent> {
    const offsets = [...layer.offsets];
    for (const piece of toPieces(changes)) {
      offsets.push(
        await this.table.write([{ key: `${layer.id}/${offsets.length}`, value: encodeStored(FORMAT, piece) }]),
      );
    }
    const size = layer.size + changes.put.length + changes.remove.length;
    return { id: layer.id, size, bytes: layer.bytes + sizeOfChanges(changes), offsets };
  }

  /** Fails with ABORTED if the layer has been collected, which only happens well after the catalog has dropped it. */
  async *read(layer: LayerContent): AsyncIterable<FilterChanges> {
    if (layer.inline) yield fromPiece(layer.inline);
    const slice = new TimeSlice();
    for (const [index, offset] of layer.offsets.entries()) {
      const key = `${layer.id}/${index}`;
      const [entry] = (await this.table.read(offset, { maxBytes: 1 })).entries;
      if (entry?.key !== key || !entry.value) {
        throw new RiffleError('ABORTED', 'The filters changed while they were being read. Try again.');
      }
      yield fromPiece(decodeStored<StoredPiece>(FORMAT, key, entry.value));
      if (slice.isSpent()) await slice.renew();
    }
  }

  end(): Promise<number> {
    return this.table.end();
  }

  /** How many pieces each layer may have, among those written before `end`. */
  async census(end: number, signal: AbortSignal): Promise<Map<string, number>> {
    const pieces = new Map<string, number>();
    const slice = new TimeSlice();
    for (let from = 0; from < end;) {
      signal.throwIfAborted();
      const batch = await this.table.read(from, { maxBytes: MiB });
      for (const { key, value, offset } of batch.entries) {
        const [id, index] = key.split('/') as [string, string];
        if (value && offset < end) pieces.set(id, Math.max(pieces.get(id) ?? 0, Number(index) + 1));
      }
      from = batch.to;
      if (slice.isSpent()) await slice.renew();
    }
    return pieces;
  }

  async delete(layerId: string, pieces: number): Promise<void> {
    const deletions = Array.from({ length: pieces }, (_, index) => ({ key: `${layerId}/${index}`, value: null }));
    while (deletions.length > 0) await this.table.write(deletions.splice(0, KEYS_PER_DELETION));
  }
}
