// Holds a peer's answers to Riffle's, since a rate means nothing unless both do the same work.
import type { Matcher } from '#libs/matcher';
import type { Trial } from './entries.js';

const LEAST_MATCHES_COMPARED = 30;
/** Bounds the search for events where each has thousands of matches. */
const MOST_MATCHES_SEARCHED = 30_000;

export interface Comparison {
  readonly eventsCompared: number;
  /** Against a Riffle matcher with the filters that the peer loaded. */
  readonly eventsDiffering: number;
  readonly matchesCompared: number;
}

/** A slow peer is compared on only its first few events, so the fewest that hold enough matches go to the front. */
export function withMatchesFirst(matcher: Matcher, events: readonly Buffer[]): Buffer[] {
  const found: { index: number; matches: number }[] = [];
  for (let index = 0, total = 0; index < events.length && total < MOST_MATCHES_SEARCHED; index++) {
    const matches = matcher.match(events[index]!).length;
    if (matches > 0) found.push({ index, matches });
    total += matches;
  }
  const leaders = new Set<number>();
  let held = 0;
  for (const { index, matches } of found.toSorted((a, b) => b.matches - a.matches)) {
    if (held >= LEAST_MATCHES_COMPARED) break;
    leaders.add(index);
    held += matches;
  }
  return [...Array.from(leaders, (index) => events[index]!), ...events.filter((_, index) => !leaders.has(index))];
}

export function checkAgreement({ peer, knownDifference }: Trial, workload: string, comparison: Comparison): void {
  const { eventsCompared, eventsDiffering, matchesCompared } = comparison;
  if (eventsDiffering > 0 && knownDifference === undefined) {
    throw new Error(`${peer.name} and Riffle differ on ${eventsDiffering} of ${eventsCompared} events of ${workload}.`);
  }
  if (matchesCompared < LEAST_MATCHES_COMPARED) {
    const cause = `${peer.name} was compared on ${matchesCompared} matches of ${workload}`;
    throw new Error(`${cause}, and ${LEAST_MATCHES_COMPARED} are needed. Lengthen its warm-up.`);
  }
}
