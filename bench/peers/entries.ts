// Which peer runs which workload, and how. Settings are the fastest of those that each peer offers. Where a peer could
// not load a workload in a minute it is given far fewer filters, which keeps the run short and can only help it.
import { koncorde, type Peer, quamina, ruler } from './peers.js';

export interface Trial {
  readonly peer: Peer;
  /** All of them, unless this says how many. */
  readonly filters?: number;
  readonly settings?: readonly string[];
  /** The floor: Riffle, with all the filters, is at least this many times as fast. */
  readonly leastTimes?: number;
  /** How its matches are known to differ from Riffle's. Without this, a difference fails the run. */
  readonly knownDifference?: string;
}

export type Entry = Trial | { readonly peer: Peer; readonly cannot: string };

const NO_RANGES: Entry = { peer: quamina, cannot: 'has no ranges' };

export const ENTRIES: Readonly<Record<string, readonly Entry[]>> = {
  alerts: [
    { peer: ruler, filters: 3000, settings: ['structured'], leastTimes: 15 },
    NO_RANGES,
    { peer: koncorde, filters: 50_000 },
  ],
  boxes: [
    { peer: ruler, filters: 3000, settings: ['structured'], leastTimes: 8 },
    NO_RANGES,
    { peer: koncorde, filters: 50_000 },
  ],
  webhooks: [{ peer: ruler, settings: ['reuse'], leastTimes: 2.5 }, { peer: quamina }, { peer: koncorde }],
  stocks: [{ peer: ruler, filters: 500, settings: ['structured'] }, NO_RANGES, { peer: koncorde, leastTimes: 1000 }],
  awkward: [
    { peer: ruler, settings: ['structured'], leastTimes: 50 },
    { peer: quamina, filters: 10_000, knownDifference: 'It misses some matches of anything-but.' },
    { peer: koncorde },
  ],
};
