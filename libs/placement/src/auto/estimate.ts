import { type FleetSize, SERVER_SLACK, zoneBudget } from '../budget.js';
import { matchSample, Patch, type Sample } from '../sample.js';
import { tilingOf } from '../tiling.js';
import type { Zone } from '../zone.js';

/** How a map would do once its zones were replicated and spread so as to even the work out. */
export interface Estimate {
  readonly visitsPerEvent: number;
  /** Not counting replicas. */
  readonly copiesPerFilter: number;
  /** As a share of the work of one server that held the stream alone. */
  readonly busiestWork: number;
  /** As a share of the stream's filters. */
  readonly busiestFilters: number;
  /** The one figure to compare maps by, less being better: the busiest's work, raised if it holds too many filters. */
  readonly cost: number;
}

/** Copies cost memory and loading even within the budget. Each doubling adds this much to the cost. */
const COPY_COST = 0.1;

export function estimateMap(zones: readonly Zone[], sample: Sample, fleet: FleetSize): Estimate {
  const { space, bounds } = tilingOf(zones);
  const whole = Patch.of(space, matchSample(sample));
  const parts = bounds.map((zone) => whole.within(zone));
  return estimateParts(whole, parts, fleet);
}

export function estimateParts(whole: Patch, parts: readonly Patch[], fleet: FleetSize): Estimate {
  const sum = (measure: (part: Patch) => number): number => parts.reduce((total, part) => total + measure(part), 0);
  const meanWork = sum(({ work }) => work) / fleet.servers;
  const replicas = Math.min(fleet.replicas, fleet.servers);
  const held = sum(({ filterCount, work }) => filterCount * Math.max(replicas, work / meanWork));
  const filters = Math.max(held / fleet.servers, ...parts.map(({ filterCount }) => filterCount));
  // Partitioning would mend this, and would multiply the work by as much.
  const overfill = Math.max(1, filters / Math.max(1, SERVER_SLACK * zoneBudget(whole.filterCount, fleet)));
  const copiesPerFilter = Math.max(1, sum((part) => part.filters.length) / Math.max(1, whole.filters.length));
  const busiestWork = meanWork / whole.work;
  return {
    visitsPerEvent: whole.events.length === 0 ? parts.length : sum(({ events }) => events.length) / whole.events.length,
    copiesPerFilter,
    busiestWork,
    busiestFilters: filters / Math.max(1, whole.filterCount),
    cost: busiestWork * overfill * (1 + COPY_COST * Math.log2(copiesPerFilter)),
  };
}
