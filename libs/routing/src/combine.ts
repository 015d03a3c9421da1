import { LIMITS } from '#libs/api';
import type { Match, MatchReply } from '#libs/indexing';

const BYTES_PER_MATCH = 48;

/** One zone's answer. */
export interface Visit {
  /** The places in the batch of the events that it was sent, if not all. */
  readonly places: readonly number[] | undefined;
  readonly reply: MatchReply;
}

/**
 * The zones' answers as one, as far as all are complete and it stays within `maxBytes`. One subscription's filters may
 * match an event in several zones, and it is still delivered once.
 */
export function combine(visits: readonly Visit[], eventCount: number, maxBytes: number): MatchReply {
  const placeOf = ({ places }: Visit, index: number): number => (places ? (places[index] ?? eventCount) : index);
  const judged = Math.min(...visits.map((visit) => placeOf(visit, visit.reply.judged)));
  const all = visits
    .flatMap((visit) => visit.reply.matches.map((match): Match => ({ ...match, index: placeOf(visit, match.index) })))
    .filter(({ index }) => index < judged);
  const matches: Match[] = [];
  const latest = new Map<string, Match>();
  let bytes = 0;
  for (const match of all.sort((a, b) => a.index - b.index)) {
    if (bytes > maxBytes && match.index > matches.at(-1)!.index) return { judged: match.index, matches };
    bytes += match.filters.reduce((sum, name) => sum + name.length, BYTES_PER_MATCH);
    const same = latest.get(match.subscriptionId);
    if (same?.index === match.index) {
      same.filters.push(...match.filters.slice(0, LIMITS.filterNamesPerDelivery - same.filters.length));
      same.filterCount += match.filterCount;
    } else {
      latest.set(match.subscriptionId, match);
      matches.push(match);
    }
  }
  return { judged, matches };
}
