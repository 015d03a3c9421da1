import type { Member } from '#libs/internal-api';
import type { Logger, Watched } from '#libs/toolkit';
import type { Roster, Service } from './roster.js';

/**
 * Begins `lead` whenever this member comes to lead its service, with a signal that aborts when it no longer does. Two may
 * lead at once for a while, so the work must be safe if they do.
 */
export function whileLeading(
  self: Member,
  roster: Watched<Roster>,
  logger: Logger,
  stop: AbortSignal,
  lead: (term: AbortSignal) => Promise<void>,
): void {
  let term: AbortController | undefined;
  const review = (): void => {
    const isLeading = !stop.aborted && roster.value.leader(self.service as Service)?.id === self.id;
    if (isLeading === (term !== undefined)) return;
    term?.abort();
    term = isLeading ? new AbortController() : undefined;
    if (!stop.aborted) logger.info({}, isLeading ? 'Leading' : 'Standing by');
    if (!term) return;
    const { signal } = term;
    lead(signal).catch((error: unknown) => {
      if (!signal.aborted) logger.error({ err: error }, 'Could not lead');
    });
  };
  roster.listen(review);
  stop.addEventListener('abort', review);
  review();
}
