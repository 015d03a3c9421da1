import { type Aim, chooseCut, type Shares } from './cut.js';
import { cutAt, SHARD_AXIS } from './footprint.js';
import { matchSample, Patch, type Sample } from './sample.js';
import { type Placement, Space } from './space.js';
import { boundsOf, type Reshaping, type Zone, zoneOf } from './zone.js';

export interface Split extends Reshaping {
  /** What each of `add` is expected to have of the old zone's filters, events and work. */
  readonly shares: readonly [Shares, Shares];
  /** The filters were parted by hash and not by content, so both new zones get every event of the old. */
  readonly isPartition: boolean;
}

/** Cuts a zone in two. The sample may be of the zone or of its stream. Undefined if no cut parts its filters. */
export function splitZone(zone: Zone, sample: Sample, aim: Aim): Split | undefined {
  const space = Space.of(zone);
  const bounds = boundsOf(zone, space);
  const cut = chooseCut(Patch.of(space, matchSample(sample)).within(bounds), aim);
  if (!cut) return undefined;
  const add = cutAt(bounds, cut.axis, cut.at).map((side) => zoneOf(zone, side));
  return { remove: [zone], add, shares: cut.sides, isPartition: cut.axis === SHARD_AXIS };
}

/** A whole map of this many zones, if the filters can be parted so far, with about as many in each. */
export function buildMap(placement: Placement, sample: Sample, zoneCount: number): Zone[] {
  const whole = Patch.of(Space.of(placement), matchSample(sample));
  return carve(whole, { parts: zoneCount, filters: -1, work: Infinity }).map(({ bounds }) => zoneOf(placement, bounds));
}

/** Halves the fullest part until there are enough `parts`, or none has more `filters`, or all together have more `work`. */
export function carve(whole: Patch, limits: Readonly<Record<'parts' | 'filters' | 'work', number>>): Patch[] {
  // Counts come from the cuts' shares, which for a partition are truer than the sample. A part that is done has none.
  const parts = [{ patch: whole, filters: Math.max(1, whole.population) }];
  for (let work = whole.work; parts.length < limits.parts && work <= limits.work;) {
    const fullest = parts.reduce((a, b) => (b.filters > a.filters ? b : a));
    if (fullest.filters <= limits.filters) break;
    const cut = chooseCut(fullest.patch, { by: 'filters' });
    if (!cut) {
      fullest.filters = -Infinity;
      continue;
    }
    const sides = cutAt(fullest.patch.bounds, cut.axis, cut.at).map((bounds, side) => ({
      patch: fullest.patch.within(bounds),
      filters: fullest.filters * cut.sides[side]!.filters,
    }));
    parts.splice(parts.indexOf(fullest), 1, ...sides);
    work += sides[0]!.patch.work + sides[1]!.patch.work - fullest.patch.work;
  }
  return parts.map(({ patch }) => patch);
}
