// Everything is timed in CPU time, so that other work on the machine disturbs it little.
import type { Matcher } from '#libs/matcher';

/** The collector is kept on the measured thread, so a figure is what one core does. */
export const ONE_THREAD = ['--expose-gc', '--single-threaded-gc', '--max-old-space-size=4096'];

const ROUNDS = 9;

export function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

export function secondsOf(work: () => unknown): number {
  const start = cpuSeconds();
  work();
  return cpuSeconds() - start;
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1]!;
}

export function collectGarbage(): void {
  // The second collection waits for the buffers that the first let go.
  globalThis.gc!();
  globalThis.gc!();
}

/** The heap and the typed arrays that are still in use. */
export function liveBytes(): number {
  collectGarbage();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** Goes round and round some events, handing each to the same work. */
export class Runner {
  private next = 0;
  /** Doubles until reading the clock costs next to nothing. */
  private stride = 1;

  constructor(
    private readonly events: readonly Buffer[],
    private readonly work: (event: Buffer) => unknown,
  ) {}

  /** Returns how many events it got through. */
  runUntil(cpuDeadline: number): number {
    const { events, work } = this;
    let done = 0;
    for (let now = cpuSeconds(); now < cpuDeadline;) {
      for (let left = this.stride; left > 0; left--) work(events[this.next++ % events.length]!);
      done += this.stride;
      const before = now;
      now = cpuSeconds();
      if (now - before < 0.0005) this.stride *= 2;
    }
    return done;
  }

  /** Events a second. */
  rate(seconds: number): number {
    const start = cpuSeconds();
    return this.runUntil(start + seconds) / (cpuSeconds() - start);
  }
}

export function matching(matcher: Matcher, events: readonly Buffer[]): Runner {
  return new Runner(events, (event) => matcher.match(event));
}

export function parsing(events: readonly Buffer[]): Runner {
  return new Runner(events, (event) => JSON.parse(event.toString()));
}

/** The median rate of each, after a warm-up. They take turns, so that all meet the same conditions. */
export function ratesOf<Name extends string>(runners: Record<Name, Runner>, seconds: number): Record<Name, number> {
  const entries = Object.entries<Runner>(runners);
  for (const [, runner] of entries) runner.rate(seconds / 2);
  const rounds = Array.from({ length: ROUNDS }, () => entries.map(([, runner]) => runner.rate(seconds / ROUNDS)));
  const medians = entries.map(([name], at) => [name, median(rounds.map((rates) => rates[at]!))]);
  return Object.fromEntries(medians) as Record<Name, number>;
}

/** Notes the longest of many short calls, with any garbage collection that falls in it. */
export class Pauses {
  longestMs = 0;

  time(call: () => unknown): void {
    const [wall, cpu] = [performance.now(), cpuSeconds()];
    call();
    // The wall clock also counts other processes' turns, and CPU time also counts the compiler's thread.
    const wallMs = performance.now() - wall;
    if (wallMs > this.longestMs)
      this.longestMs = Math.max(this.longestMs, Math.min(wallMs, (cpuSeconds() - cpu) * 1000));
  }
}
