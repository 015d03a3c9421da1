import { codeOfStatus, type Event, EventServiceService, PublishOutcome } from '#libs/api';
import { type ErrorCode, isRiffleError, type RiffleError } from '#libs/errors';
import type { Connection } from '../connection.js';
import { PublishError } from '../errors.js';
import { backOff } from '../retry.js';
import type { Receipt } from '../types/events.js';

type Cause = Pick<RiffleError, 'code' | 'message'>;

export interface BatchResult {
  /** One for each event, in order. */
  readonly results: (Receipt | PublishError)[];
  /** Why it stopped trying, if some event was still worth another try. */
  readonly gaveUp: Cause | undefined;
}

export const CLOSED: Cause = { code: 'CANCELLED', message: 'The publisher was closed before the event was stored.' };

/** Statuses of a whole call that leave open whether the server acted on it. */
const IN_DOUBT: ErrorCode[] = ['UNAVAILABLE', 'DEADLINE_EXCEEDED', 'CANCELLED', 'UNKNOWN', 'INTERNAL', 'DATA_LOSS'];

/** Sends events, and again with the same ids those that another try might store, until the time is up. */
export async function sendBatch(
  connection: Connection,
  stream: string,
  events: readonly Event[],
  timeoutMs: number,
  closed: AbortSignal,
): Promise<BatchResult> {
  const deadline = Date.now() + timeoutMs;
  const results = Array.from<Receipt | PublishError>({ length: events.length });
  /** One try that may have stored an event outweighs any later refusal. */
  const inDoubt = new Set<number>();
  const fail = (index: number, cause: Cause): void => {
    results[index] = new PublishError(inDoubt.has(index) ? 'unknown' : 'refused', events[index]!.id, cause);
  };
  let open = events.map((_, index) => index);
  let cause = CLOSED;

  for (let failures = 0; ; failures++) {
    let wasSent = false;
    try {
      await connection.whenReady(deadline, closed);
      if (closed.aborted) break;
      wasSent = true;
      const request = { namespace: connection.namespace, stream, events: open.map((index) => events[index]!) };
      // Half the time for one try, so that a connection which died in silence leaves room for another.
      const tryDeadline = Date.now() + timeoutMs / 2;
      const reply = await connection.callOnce(EventServiceService.publish, request, tryDeadline, closed);
      open = open.filter((index, position) => {
        const result = reply.results[position];
        if (result?.outcome === PublishOutcome.STORED) {
          results[index] = { id: events[index]!.id, partition: result.partition, offset: result.offset };
          return false;
        }
        const why = { code: codeOfStatus(result?.errorCode ?? 0), message: result?.errorMessage ?? 'No result came.' };
        if (result?.outcome !== PublishOutcome.REFUSED) inDoubt.add(index);
        else if (why.code !== 'UNAVAILABLE') {
          fail(index, why);
          return false;
        }
        cause = why;
        return true;
      });
      if (open.length === 0) return { results, gaveUp: undefined };
    } catch (error) {
      if (!isRiffleError(error)) throw error;
      cause = error;
      if (wasSent && IN_DOUBT.includes(error.code)) for (const index of open) inDoubt.add(index);
      if (!isRiffleError(error, 'UNAVAILABLE', 'DEADLINE_EXCEEDED', 'ABORTED')) break;
    }
    if (Date.now() >= deadline) break;
    await backOff(failures, closed);
  }
  if (closed.aborted) cause = CLOSED;
  for (const index of open) fail(index, cause);
  return { results, gaveUp: cause };
}
