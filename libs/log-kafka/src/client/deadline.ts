import { RiffleError } from '#libs/errors';
import { Backoff } from '#libs/toolkit';
import { Setback } from './faults.js';

const CALL_MS = 10_000;

/** The time that one call to the log may take, with all its requests and retries. */
export class Deadline {
  private readonly endMs: number;
  private setback: Setback | undefined;

  constructor(ms: number = CALL_MS) {
    this.endMs = performance.now() + ms;
  }

  get leftMs(): number {
    return Math.max(0, Math.ceil(this.endMs - performance.now()));
  }

  /** Repeats `attempt` after each Setback, and gives UNAVAILABLE once the time is up. */
  async retry<Result>(attempt: (isRetry: boolean) => Promise<Result>): Promise<Result> {
    let backoff: Backoff | undefined;
    while (this.leftMs > 0) {
      try {
        return await attempt(backoff !== undefined);
      } catch (error) {
        if (!(error instanceof Setback)) throw error;
        // A last attempt that was only cut short says less than the one before it.
        if (!this.setback || this.leftMs > 1) this.setback = error;
        await (backoff ??= new Backoff(4, 250)).wait();
      }
    }
    throw unavailable(this.setback);
  }

  /** Settles as `work` does, or gives UNAVAILABLE once the time is up. The work itself goes on. */
  limit<Result>(work: Promise<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(unavailable(this.setback)), this.leftMs);
      work.then(resolve, reject).finally(() => clearTimeout(timer));
    });
  }
}

function unavailable(cause: Error | undefined): RiffleError {
  const why = cause?.message ?? 'no answer came in time';
  return new RiffleError('UNAVAILABLE', `Kafka is unavailable: ${why}. Try again shortly.`, { cause });
}
