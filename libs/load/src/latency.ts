import { createHistogram } from 'node:perf_hooks';

export interface Latencies {
  readonly count: number;
  readonly p50Ms: number;
  readonly p99Ms: number;
  readonly p999Ms: number;
  readonly maxMs: number;
}

/** Keeps three significant digits, in fixed memory. */
export class LatencyRecorder {
  private readonly microseconds = createHistogram({ figures: 3 });

  record(ms: number): void {
    this.microseconds.record(Math.max(1, Math.round(ms * 1000)));
  }

  summary(): Latencies {
    const { count } = this.microseconds;
    const at = (percent: number): number => (count === 0 ? 0 : this.microseconds.percentile(percent) / 1000);
    return { count, p50Ms: at(50), p99Ms: at(99), p999Ms: at(99.9), maxMs: at(100) };
  }
}
