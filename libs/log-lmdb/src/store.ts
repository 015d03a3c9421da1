import { appendFileSync, existsSync, statfsSync, statSync } from 'node:fs';
import { constants } from 'node:os';
import { join } from 'node:path';
import { type Key, open, type RootDatabase } from 'lmdb';
import { messageOf, RiffleError } from '#libs/errors';
import { KiB, MiB } from '#libs/toolkit';

/** Events stop short of filling the disk by this much, so that acknowledging and deleting still work. */
const RESERVE_BYTES = 4 * MiB;
const NO_ROOM = ['ENOSPC', 'EDQUOT', 'EFBIG'] as const;

/** LMDB maps a new lock file before it has any blocks, so on a full disk the process would die of a bus error. */
export function checkRoomToOpen(directory: string): void {
  const { bavail, bsize } = statfsSync(directory);
  if (bavail * bsize >= RESERVE_BYTES || existsSync(join(directory, 'log.mdb-lock'))) return;
  const mend = 'Free some space, or choose another directory with --data.';
  throw new RiffleError('RESOURCE_EXHAUSTED', `The disk that holds ${directory} is full. ${mend}`);
}

/** The writes of one transaction. */
export class Transaction {
  readonly writes: [Key, Buffer | null][] = [];
  private readonly undos: (() => void)[] = [];
  private readonly effects: (() => void)[] = [];

  put(key: Key, value: Buffer): void {
    this.writes.push([key, value]);
  }

  putJson(key: Key, value: unknown): void {
    this.put(key, Buffer.from(JSON.stringify(value)));
  }

  remove(key: Key): void {
    this.writes.push([key, null]);
  }

  /** Takes back a change to memory that later steps of this transaction had to see. */
  onFailure(undo: () => void): void {
    this.undos.unshift(undo);
  }

  onDurable(effect: () => void): void {
    this.effects.push(effect);
  }

  finish(durable: boolean): void {
    for (const step of durable ? this.effects : this.undos) step();
  }
}

interface Job {
  readonly plan: (transaction: Transaction) => void;
  readonly resolve: () => void;
  readonly reject: (error: unknown) => void;
}

/**
 * One LMDB file, with group commit: all that comes while a transaction is being synced goes into the next. A change is
 * planned only when its turn comes, so it never builds on one that then fails.
 */
export class Store {
  private readonly database: RootDatabase<Buffer, Key>;
  private readonly path: string;
  private jobs: Job[] = [];
  private committing: Promise<void> | undefined;
  private closed = false;

  constructor(private readonly directory: string) {
    this.path = join(directory, 'log.mdb');
    // Without overlapping sync, a commit is neither visible nor reported before it is on disk.
    this.database = open({ path: this.path, encoding: 'binary', overlappingSync: false, eventTurnBatching: false });
  }

  get(key: Key): Buffer | undefined {
    this.checkOpen();
    return this.database.getBinary(key);
  }

  getJson<Value>(key: Key): Value | undefined {
    const bytes = this.get(key);
    return bytes && (JSON.parse(bytes.toString()) as Value);
  }

  /** The keys from `start` up to `end`, which is left out. */
  keys<Found extends Key[]>(start: Key[], end: Key[]): Iterable<Found> {
    this.checkOpen();
    return this.database.getKeys({ start, end }) as Iterable<Found>;
  }

  /** `plan` may throw, but only before it has touched the transaction. */
  async commit<Result>(plan: (transaction: Transaction) => Result): Promise<Result> {
    this.checkOpen();
    let result: Result;
    await new Promise<void>((resolve, reject) => {
      this.jobs.push({ plan: (transaction) => void (result = plan(transaction)), resolve, reject });
      this.committing ??= Promise.resolve().then(() => this.commitAll());
    });
    return result!;
  }

  /** Throws unless `bytes` more, with all that the transaction already holds, leave the reserve untouched. */
  checkRoom(transaction: Transaction, bytes: number): void {
    const needed = transaction.writes.reduce((sum, [, value]) => sum + (value?.length ?? 0), bytes + RESERVE_BYTES);
    const { bavail, bsize } = statfsSync(this.directory);
    if (bavail * bsize < needed && bavail * bsize + this.reusableBytes() < needed) throw this.diskFull();
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.committing;
    await this.database.close();
  }

  private async commitAll(): Promise<void> {
    while (this.jobs.length > 0) {
      const transaction = new Transaction();
      const planned = this.jobs.splice(0).filter((job) => {
        try {
          job.plan(transaction);
          return true;
        } catch (error) {
          job.reject(error);
          return false;
        }
      });
      const failure = await this.write(transaction);
      transaction.finish(!failure);
      for (const job of planned) {
        if (failure) job.reject(failure);
        else job.resolve();
      }
    }
    this.committing = undefined;
  }

  private async write({ writes }: Transaction): Promise<RiffleError | undefined> {
    if (writes.length === 0) return undefined;
    try {
      await this.database.batch(() => {
        for (const [key, value] of writes) void (value ? this.database.put(key, value) : this.database.remove(key));
      });
      return undefined;
    } catch (error) {
      // The library puts the real cause in a second promise, which also rejects.
      const cause: unknown = (await (error as { commitError?: Promise<never> }).commitError?.catch((e) => e)) ?? error;
      if (this.isForLackOfRoom((cause as { code?: number }).code)) return this.diskFull();
      const message = `Could not write to ${this.path}: ${messageOf(cause)}. Check that its disk is sound and has room.`;
      return new RiffleError('UNAVAILABLE', message, { cause });
    }
  }

  /** LMDB reports a write that was cut short as EIO. One more page, past all that it uses, brings out the real cause. */
  private isForLackOfRoom(errno: number | undefined): boolean {
    if (errno !== constants.errno.EIO) return NO_ROOM.some((name) => constants.errno[name] === errno);
    try {
      appendFileSync(this.path, Buffer.alloc(4 * KiB));
      return false;
    } catch (error) {
      return NO_ROOM.some((name) => name === (error as NodeJS.ErrnoException).code);
    }
  }

  /** The file never shrinks, but pages that were freed are used again. */
  private reusableBytes(): number {
    const stats = this.database.getStats() as Record<
      'pageSize' | 'treeBranchPageCount' | 'treeLeafPageCount' | 'overflowPages',
      number
    >;
    const usedPages = stats.treeBranchPageCount + stats.treeLeafPageCount + stats.overflowPages;
    return statSync(this.path).size - usedPages * stats.pageSize;
  }

  private diskFull(): RiffleError {
    return new RiffleError(
      'RESOURCE_EXHAUSTED',
      `The server's disk is full, so nothing was stored. Free some space, delete a stream, or shorten a stream's retention.`,
    );
  }

  private checkOpen(): void {
    if (this.closed) throw new RiffleError('UNAVAILABLE', 'The server is stopping. Try again when it is back.');
  }
}
