import { pause } from './waiting.js';

/** Waits that double, with jitter so that those who failed together do not return together. */
export class Backoff {
  private failures = 0;

  constructor(
    private readonly firstMs: number = 25,
    private readonly longestMs: number = 2_000,
  ) {}

  wait(signal?: AbortSignal): Promise<void> {
    const ceilingMs = Math.min(this.longestMs, this.firstMs * 2 ** this.failures++);
    return pause(ceilingMs * (0.5 + Math.random() / 2), signal);
  }

  reset(): void {
    this.failures = 0;
  }
}
