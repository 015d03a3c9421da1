import type { EventBatch } from '#libs/log';
import { MiB } from '#libs/toolkit';

const KEPT_BYTES = 64 * MiB;
const KEPT_MS = 5_000;

/** What is left of a batch from this offset on. */
export function remainderOf(batch: EventBatch, from: number): EventBatch {
  const found = batch.offsets.findIndex((offset) => offset >= from);
  const first = found < 0 ? batch.offsets.length : found;
  const { to, events, offsets, storedAtMs } = batch;
  return { from, to, events: events.slice(first), offsets: offsets.slice(first), storedAtMs: storedAtMs.slice(first) };
}

/** A frame may cover only the start of what was read. The next replay usually asks for the rest, so it is kept a while. */
export class Remainders {
  private readonly kept = new Map<
    string,
    { readonly batch: EventBatch; readonly bytes: number; readonly expiry: NodeJS.Timeout }
  >();
  private bytes = 0;

  take(topic: string, partition: number, from: number): EventBatch | undefined {
    return this.remove(`${topic}/${partition}/${from}`);
  }

  keep(topic: string, partition: number, batch: EventBatch): void {
    const key = `${topic}/${partition}/${batch.from}`;
    // Its events are slices, which keep the whole of what was read.
    const bytes = [...new Set(batch.events.map(({ buffer }) => buffer))].reduce(
      (sum, { byteLength }) => sum + byteLength,
      0,
    );
    this.remove(key);
    for (const oldest of this.kept.keys()) if (this.bytes + bytes > KEPT_BYTES) this.remove(oldest);
    this.kept.set(key, { batch, bytes, expiry: setTimeout(() => this.remove(key), KEPT_MS).unref() });
    this.bytes += bytes;
  }

  private remove(key: string): EventBatch | undefined {
    const entry = this.kept.get(key);
    clearTimeout(entry?.expiry);
    this.bytes -= entry?.bytes ?? 0;
    this.kept.delete(key);
    return entry?.batch;
  }
}
