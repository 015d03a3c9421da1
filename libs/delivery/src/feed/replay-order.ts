import type { Seat } from './seat.js';

/** Seats this many frames apart travel together: those ahead wait, so that the log is read once for all. */
const CONVOY_FRAMES = 32;
/** However many newcomers keep joining behind it, a seat waits no longer than this for its turn. */
const LONGEST_WAIT_MS = 2_000;

/** Chooses the seats of the next replay, which starts at the first of them. Convoys take turns. */
export function nextConvoy(lagging: readonly Seat[], offsetsPerFrame: number, nowMs: number): Seat[] {
  const reach = CONVOY_FRAMES * offsetsPerFrame;
  const seats = lagging.toSorted((a, b) => a.next - b.next);
  let chosen = 0;
  for (let at = 1; at < seats.length; at++) {
    const seat = seats[at]!;
    const gap = seat.next - seats[at - 1]!.next;
    const mayLead = gap > reach || (gap > 0 && nowMs - seat.replayedAtMs > LONGEST_WAIT_MS);
    if (mayLead && seat.replayedAtMs < seats[chosen]!.replayedAtMs) chosen = at;
  }
  return seats.slice(chosen).filter(({ next }) => next - seats[chosen]!.next <= reach);
}
