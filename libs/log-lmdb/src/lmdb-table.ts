import { RiffleError } from '#libs/errors';
import type { ReadOptions, Table, TableBatch, TableEntry, TableWriter } from '#libs/log';
import { Notifier } from '#libs/toolkit';
import type { Store, Transaction } from './store.js';

/** A row's value is the entry's, and is empty for a deletion. */
type RowKey = ['row', table: string, offset: number, key: string, deleted: 0 | 1];

/** Time for every follower to have seen a deletion. */
const KEEP_DELETIONS_MS = 3_600_000;

/** A table that compacts as it goes: a write removes the row that it outdates. */
export class LmdbTable implements Table {
  private readonly rows = new Map<string, RowKey>();
  private readonly deletedAtMs = new Map<RowKey, number>();
  private readonly changed = new Notifier();
  private durableEnd: number;
  private plannedEnd: number;
  private claims = 0;

  constructor(
    private readonly store: Store,
    private readonly name: string,
  ) {
    this.durableEnd = this.plannedEnd = store.getJson<number>(['table', name]) ?? 0;
    for (const row of this.rowsFrom(0)) {
      this.rows.set(row[3], row);
      if (row[4]) this.deletedAtMs.set(row, 0);
    }
  }

  async end(): Promise<number> {
    return this.durableEnd;
  }

  write(entries: readonly TableEntry[]): Promise<number> {
    return this.store.commit((transaction) => this.plan(transaction, entries));
  }

  async claim(): Promise<TableWriter> {
    const claim = await this.store.commit(() => ++this.claims);
    return {
      write: (entries) =>
        this.store.commit((transaction) => {
          if (claim !== this.claims) throw new RiffleError('ABORTED', `Another writer has claimed "${this.name}".`);
          return this.plan(transaction, entries);
        }),
    };
  }

  async read(from: number, { maxBytes, wait }: ReadOptions): Promise<TableBatch> {
    if (wait && from >= this.durableEnd) await this.changed.next(wait);
    const entries: TableBatch['entries'][number][] = [];
    let bytes = 0;
    // A row may already have given way to one that is on disk but not yet reported, so this reads all that is there.
    for (const row of this.rowsFrom(from)) {
      const [, , offset, key, deleted] = row;
      if (bytes >= maxBytes) return { entries, to: offset };
      const value = deleted ? null : this.store.get(row)!;
      entries.push({ offset, key, value });
      bytes += key.length + (value?.length ?? 0);
    }
    return { entries, to: Math.max(from, this.durableEnd, (entries.at(-1)?.offset ?? -1) + 1) };
  }

  forgetOldDeletions(transaction: Transaction, nowMs: number): void {
    for (const [row, deletedAtMs] of this.deletedAtMs) {
      if (deletedAtMs > nowMs - KEEP_DELETIONS_MS) break;
      transaction.remove(row);
      transaction.onDurable(() => {
        this.deletedAtMs.delete(row);
        if (this.rows.get(row[3]) === row) this.rows.delete(row[3]);
      });
    }
  }

  private plan(transaction: Transaction, entries: readonly TableEntry[]): number {
    const first = this.plannedEnd;
    for (const { key, value } of entries) {
      const outdated = this.rows.get(key);
      const row: RowKey = ['row', this.name, this.plannedEnd++, key, value ? 0 : 1];
      if (outdated) transaction.remove(outdated);
      transaction.put(row, value ?? Buffer.alloc(0));
      this.rows.set(key, row);
      transaction.onFailure(() => (outdated ? this.rows.set(key, outdated) : this.rows.delete(key)));
      if (!value) transaction.onDurable(() => this.deletedAtMs.set(row, Date.now()));
    }
    const end = this.plannedEnd;
    transaction.putJson(['table', this.name], end);
    transaction.onFailure(() => (this.plannedEnd = this.durableEnd));
    transaction.onDurable(() => {
      this.durableEnd = end;
      this.changed.notify();
    });
    return first;
  }

  private rowsFrom(offset: number): Iterable<RowKey> {
    return this.store.keys<RowKey>(['row', this.name, offset], ['row', this.name, Infinity]);
  }
}
