import { messageOf } from '#libs/errors';
import type { Logger } from '#libs/toolkit';

/** Stops the parts of a process in the reverse of the order they started in, so that none outlives what it needs. */
export class Lifetime {
  private readonly steps: (() => Promise<void> | void)[] = [];
  private stopped: Promise<void> | undefined;

  constructor(private readonly logger: Logger) {}

  get isStopping(): boolean {
    return this.stopped !== undefined;
  }

  /** A part that starts after everything else has stopped is stopped at once. */
  onStop(step: () => Promise<void> | void): void {
    this.steps.push(step);
    if (this.stopped) this.stopped = this.stopped.then(() => this.runSteps());
  }

  /** Aborts when the stop comes to this point. */
  signal(): AbortSignal {
    const controller = new AbortController();
    if (this.isStopping) controller.abort();
    this.onStop(() => controller.abort());
    return controller.signal;
  }

  stop(): Promise<void> {
    return (this.stopped ??= Promise.resolve().then(() => this.runSteps()));
  }

  private async runSteps(): Promise<void> {
    for (let step = this.steps.pop(); step; step = this.steps.pop()) {
      try {
        await step();
      } catch (error) {
        this.logger.warn({ cause: messageOf(error) }, 'A part did not stop cleanly');
      }
    }
  }
}
