import { compileFilter } from '#libs/filter';
import { Random } from '../../../../bench/workloads/random.js';
import {
  type PlacedFilter,
  type Reshaping,
  type Sample,
  type SampleEvent,
  type Zone,
  zoneKey,
  type ZoneMap,
} from '../index.js';

export const filterOf = (text: string, syntax: 'where' | 'pattern' = 'where'): PlacedFilter => ({
  text,
  condition: compileFilter({ syntax, text }),
});

export const eventOf = (data: unknown): SampleEvent => ({ data: Buffer.from(JSON.stringify(data)) });

/** A thousand filters that stand for a million, and five hundred events. */
export function sampleOf(filter: (random: Random) => string, event: (random: Random) => unknown): Sample {
  const random = new Random(7);
  return {
    filters: Array.from({ length: 1000 }, () => filterOf(filter(random))),
    filterCount: 1_000_000,
    events: Array.from({ length: 500 }, () => eventOf(event(random))),
  };
}

export function reshaped(zones: readonly Zone[], { remove, add }: Reshaping): Zone[] {
  const gone = new Set(remove.map(zoneKey));
  return [...zones.filter((zone) => !gone.has(zoneKey(zone))), ...add];
}

export function visitsOf(map: ZoneMap, { data, envelope }: SampleEvent): number[] {
  return Array.from(map.visits.subarray(0, map.route(data, 0, data.length, envelope)));
}
