import type { EventBatch, PartitionBounds, TopicSettings } from '#libs/log';
import { Notifier } from '#libs/toolkit';
import { countOfChunk, readChunk, stampChunk, timeOfChunk } from './chunk.js';
import type { Store, Transaction } from './store.js';

interface State extends PartitionBounds {
  readonly bytes: number;
  /** Times never go back within a partition, whatever the clock does, so they can be searched. */
  readonly lastTimeMs: number;
}

/** A chunk is keyed by the offset after its last event. */
type ChunkKey = ['chunk', topic: string, partition: number, end: number];

const EMPTY: State = { start: 0, end: 0, bytes: 0, lastTimeMs: 0 };
/** Keeps a transaction that drops chunks short, so that publishes do not wait long behind it. */
const DROPS_PER_TRANSACTION = 500;

/** One partition of a topic. */
export class Partition {
  readonly changed = new Notifier();
  /** What readers see. */
  private durable: State;
  /** The same, with the transaction that is being planned or synced. */
  private planned: State;

  constructor(
    private readonly store: Store,
    private readonly topic: string,
    private readonly number: number,
  ) {
    this.durable = this.planned = store.getJson<State>(['partition', topic, number]) ?? EMPTY;
  }

  get bounds(): PartitionBounds {
    return { start: this.durable.start, end: this.durable.end };
  }

  /** Returns the offset of the first event. */
  append(transaction: Transaction, chunks: readonly Buffer[], nowMs: number): number {
    const before = this.planned;
    const lastTimeMs = Math.max(before.lastTimeMs, nowMs);
    let { end, bytes } = before;
    for (const chunk of chunks) {
      stampChunk(chunk, lastTimeMs);
      end += countOfChunk(chunk);
      bytes += chunk.length;
      transaction.put(this.keyAt(end), chunk);
    }
    this.change(transaction, { start: before.start, end, bytes, lastTimeMs });
    return before.end;
  }

  read(offset: number, maxBytes: number): EventBatch {
    const events: Buffer[] = [];
    const offsets: number[] = [];
    const storedAtMs: number[] = [];
    let from: number | undefined;
    let to = Math.max(offset, this.durable.start);
    let bytes = 0;
    for (const [end, chunk] of this.chunksAfter(to)) {
      // Retention may have reached the disk a moment before it is known here, so the chunk has the last word.
      const first = end - countOfChunk(chunk);
      from ??= to = Math.max(to, first);
      readChunk(chunk, to - first, events);
      for (const timeMs = timeOfChunk(chunk); to < end; to++) {
        offsets.push(to);
        storedAtMs.push(timeMs);
      }
      bytes += chunk.length;
      if (bytes >= maxBytes) break;
    }
    return { from: from ?? to, to, events, offsets, storedAtMs };
  }

  offsetAt(timeMs: number): number {
    let { start: low, end: high } = this.durable;
    while (low < high) {
      const [found] = this.chunksAfter(Math.floor((low + high) / 2));
      if (!found) break;
      const [end, chunk] = found;
      if (timeOfChunk(chunk) < timeMs) low = end;
      else high = Math.min(end - countOfChunk(chunk), high - 1);
    }
    return low;
  }

  /** Plans to drop some of what retention no longer keeps, and says whether it found any. */
  expire(transaction: Transaction, { retentionMs, retentionBytes }: TopicSettings, nowMs: number): boolean {
    let { start, bytes } = this.planned;
    let drops = 0;
    for (const [end, chunk] of this.chunksAfter(start)) {
      const tooOld = retentionMs > 0 && timeOfChunk(chunk) < nowMs - retentionMs;
      const tooMuch = retentionBytes > 0 && bytes - chunk.length >= retentionBytes;
      if (!(tooOld || tooMuch) || drops++ === DROPS_PER_TRANSACTION) break;
      transaction.remove(this.keyAt(end));
      start = end;
      bytes -= chunk.length;
    }
    if (drops > 0) this.change(transaction, { ...this.planned, start, bytes });
    return drops > 0;
  }

  /** Plans to remove every trace of the partition. */
  erase(transaction: Transaction): void {
    for (const key of this.store.keys<ChunkKey>(this.keyAt(0), this.keyAt(Infinity))) transaction.remove(key);
    // Chunks that this same transaction adds are not on disk yet.
    for (const [key] of transaction.writes.filter(([key, value]) => value && this.owns(key))) transaction.remove(key);
    transaction.remove(['partition', this.topic, this.number]);
    transaction.onDurable(() => this.changed.notify());
  }

  private *chunksAfter(offset: number): Iterable<[end: number, chunk: Buffer]> {
    if (offset >= this.durable.end) return;
    for (const key of this.store.keys<ChunkKey>(this.keyAt(offset + 1), this.keyAt(this.durable.end + 1))) {
      yield [key[3], this.store.get(key)!];
    }
  }

  private change(transaction: Transaction, state: State): void {
    this.planned = state;
    transaction.putJson(['partition', this.topic, this.number], state);
    transaction.onFailure(() => (this.planned = this.durable));
    transaction.onDurable(() => {
      this.durable = state;
      this.changed.notify();
    });
  }

  private keyAt(end: number): ChunkKey {
    return ['chunk', this.topic, this.number, end];
  }

  private owns(key: unknown): boolean {
    return Array.isArray(key) && key[0] === 'chunk' && key[1] === this.topic && key[2] === this.number;
  }
}
