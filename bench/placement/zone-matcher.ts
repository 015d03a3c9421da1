import { FilterIndex } from '#libs/matcher';
import { type Claim, type PlacedFilter, SOLE_CLAIM, type Zone, ZoneSieve } from '#libs/placement';

/** What an index server does for one zone: it matches, and counts the matches that are the zone's own. */
export class ZoneMatcher {
  readonly index = new FilterIndex();
  private readonly sieve: ZoneSieve;
  private readonly claims: Claim[] = [];

  constructor(zone: Zone, filters: readonly PlacedFilter[]) {
    this.sieve = new ZoneSieve(zone);
    for (const filter of filters) this.claims[this.index.add(filter.condition)] = this.sieve.claim(filter)!;
  }

  count(event: Buffer): number {
    const { index, sieve, claims } = this;
    const found = index.match(event, 0, event.length);
    const slots = index.matches;
    let counted = 0;
    let isLoaded = false;
    for (let at = 0; at < found; at++) {
      const claim = claims[slots[at]!]!;
      if (claim !== SOLE_CLAIM && !isLoaded) {
        sieve.load(event, 0, event.length);
        isLoaded = true;
      }
      if (sieve.counts(claim)) counted++;
    }
    return counted;
  }
}
