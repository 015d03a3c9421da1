import { isRiffleError, messageOf } from '#libs/errors';
import { Backoff } from './backoff.js';
import type { Logger } from './logger.js';
import { pause } from './waiting.js';

/**
 * Runs `step` again and again until the signal aborts or the step returns 'done'. After a failure it backs off, and it
 * logs a cause once however often it repeats.
 */
export async function supervise(
  task: string,
  logger: Logger,
  signal: AbortSignal,
  step: () => Promise<'done' | void>,
  backoff: Backoff = new Backoff(),
): Promise<void> {
  let lastCause: string | undefined;
  while (!signal.aborted) {
    try {
      const outcome = await step();
      if (lastCause !== undefined) logger.info({ task }, 'Working again');
      if (outcome === 'done') return;
      lastCause = undefined;
      backoff.reset();
    } catch (error) {
      if (signal.aborted) return;
      const cause = messageOf(error);
      if (cause !== lastCause) logger.warn({ task, cause }, 'Failed, and will try again');
      lastCause = cause;
      await backoff.wait(signal);
    }
  }
}

/** Supervises a chore that runs after each pause of `intervalMs`. */
export function repeatEvery(
  intervalMs: number,
  task: string,
  logger: Logger,
  signal: AbortSignal,
  chore: () => Promise<void> | void,
): Promise<void> {
  return supervise(task, logger, signal, async () => {
    await pause(intervalMs, signal);
    if (!signal.aborted) await chore();
  });
}

/** For what a start cannot do without: tries again for as long as the failure is UNAVAILABLE. */
export async function untilAvailable<Result>(
  task: string,
  logger: Logger,
  signal: AbortSignal,
  work: () => Promise<Result>,
): Promise<Result> {
  let outcome: Promise<Result> | undefined;
  await supervise(task, logger, signal, async () => {
    await (outcome = work()).catch((error: unknown) => {
      if (isRiffleError(error, 'UNAVAILABLE')) throw error;
    });
    return 'done';
  });
  signal.throwIfAborted();
  return outcome!;
}

/** Does the work for each in turn. One that fails does not keep the rest from theirs, and is thrown at the end. */
export async function tryAll<Item>(items: Iterable<Item>, work: (item: Item) => Promise<void>): Promise<void> {
  const failures: unknown[] = [];
  for (const item of items) await work(item).catch((error: unknown) => failures.push(error));
  if (failures.length > 0) throw failures[0];
}
