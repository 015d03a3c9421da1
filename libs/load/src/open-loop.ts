import { setImmediate, setTimeout } from 'node:timers/promises';

/** After falling behind, it catches up this many at a time, so that answers are still read. */
const BURST = 2_000;

/**
 * Calls `send` at a fixed rate, never waiting for what became of earlier calls. `dueAtMs` is when the call should have
 * been made, by `performance.now()`. A latency counted from then includes any time that the sender itself was held up.
 */
export async function openLoop(
  perSecond: number,
  count: number,
  send: (n: number, dueAtMs: number) => void,
  signal?: AbortSignal,
): Promise<void> {
  const startMs = performance.now();
  const dueAt = (n: number): number => startMs + (1000 * n) / perSecond;
  for (let n = 0; n < count && !signal?.aborted;) {
    const nowMs = performance.now();
    for (const end = Math.min(count, n + BURST); n < end && dueAt(n) <= nowMs; n++) send(n, dueAt(n));
    const waitMs = dueAt(n) - performance.now();
    if (n < count) await (waitMs > 0 ? setTimeout(Math.min(waitMs, 100)) : setImmediate());
  }
}
