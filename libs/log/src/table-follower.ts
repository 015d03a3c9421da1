import { isRiffleError } from '#libs/errors';
import { type Logger, MiB, Notifier, supervise, unlessAborted } from '#libs/toolkit';
import type { Table, TableEntry } from './log.js';

/** Reads a table from its beginning and keeps reading, handing each entry to `apply` in order. */
export class TableFollower {
  private offset = 0;
  private readonly progress = new Notifier();
  /** Why it cannot go on: it has met an entry that this release cannot read. */
  private fatal: Error | undefined;
  private askingEnd: Promise<unknown> = Promise.resolve();
  private nextEnd: Promise<number> | undefined;

  constructor(
    private readonly table: Table,
    private readonly apply: (entry: TableEntry) => void,
  ) {}

  run(task: string, logger: Logger, signal: AbortSignal): Promise<void> {
    return supervise(task, logger, signal, async () => {
      const { entries, to } = await this.table.read(this.offset, { maxBytes: MiB, wait: signal });
      try {
        for (const entry of entries) {
          this.apply(entry);
          this.offset = entry.offset + 1;
        }
        this.offset = to;
      } catch (error) {
        if (isRiffleError(error, 'FAILED_PRECONDITION')) this.fatal = error;
        throw error;
      } finally {
        this.progress.notify();
      }
    });
  }

  /** Resolves once every write that had resolved before this call has been applied. */
  async sync(signal?: AbortSignal): Promise<void> {
    await this.reach(await unlessAborted(this.freshEnd(), signal), signal);
  }

  /** Resolves once every entry before `offset` has been applied. */
  async reach(offset: number, signal?: AbortSignal): Promise<void> {
    await this.progress.until(() => this.offset >= offset || this.fatal !== undefined, signal);
    if (this.offset < offset) throw this.fatal;
  }

  /** Callers share a question, but only one that is asked after they came: an earlier answer could be out of date. */
  private freshEnd(): Promise<number> {
    if (this.nextEnd) return this.nextEnd;
    const end = this.askingEnd.then(() => {
      this.nextEnd = undefined;
      return this.table.end();
    });
    this.askingEnd = end.catch(() => {});
    return (this.nextEnd = end);
  }
}
