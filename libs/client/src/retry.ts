import { setTimeout } from 'node:timers/promises';

const FIRST_WAIT_MS = 50;
export const LONGEST_WAIT_MS = 2_000;

/** Waits longer after each failure, with jitter so that clients do not return together. An abort ends it early. */
export async function backOff(failures: number, signal?: AbortSignal): Promise<void> {
  const ceilingMs = Math.min(FIRST_WAIT_MS * 2 ** failures, LONGEST_WAIT_MS);
  await setTimeout((ceilingMs * (1 + Math.random())) / 2, undefined, { signal }).catch(() => undefined);
}
