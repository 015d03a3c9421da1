import { type ErrorCode, RiffleError } from '#libs/errors';
import type { Gap } from './types/events.js';

/** An event that is not known to be stored. */
export class PublishError extends RiffleError {
  override readonly name = 'PublishError';

  constructor(
    /** A refused event is not stored. An unknown one may be: send it again with the same id. */
    readonly outcome: 'refused' | 'unknown',
    readonly id: string,
    cause: { readonly code: ErrorCode; readonly message: string },
  ) {
    super(cause.code, cause.message);
  }
}

/** Ends the loop of a subscriber that has no `onStatus` to hear of lost events. */
export class GapError extends RiffleError {
  override readonly name = 'GapError';

  constructor(readonly gap: Gap) {
    const lost = `offsets ${gap.fromOffset} to ${gap.toOffset - 1} of partition ${gap.partition}`;
    const mend = 'Keep events for longer, or give onStatus to hear of gaps and go on.';
    super('DATA_LOSS', `Retention dropped ${lost} before they were delivered. ${mend}`);
  }
}
