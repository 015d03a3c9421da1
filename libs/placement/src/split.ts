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

/** Cuts a zone in two. The sample may be of the zone or of its stream. Undefined only if nothing is left to cut. */
export function splitZone(zone: Zone, sample: Sample, aim: Aim): Split | undefined {
  const space = Space.of(zone);
  const bounds = boundsOf(zone, space);
  const cut = chooseCut(Patch.of(space, matchSample(sample)).within(bounds), aim);
  if (!cut) return undefined;
  const add = cutAt(bounds, cut.axis, cut.at).map((side) => zoneOf(zone, side));
  return { remove: [zone], add, shares: cut.sides, isPartition: cut.axis === SHARD_AXIS };
}

/** A whole map of this many zones, with about as many filters in each. */
export function buildMap(placement: Placement, sample: Sample, zoneCount: number): Zone[] {
  const whole = Patch.of(Space.of(placement), matchSample(sample));
  return carve(whole, zoneCount, -1).map(({ bounds }) => zoneOf(placement, bounds));
}

/** Halves the fullest part until there are `most` parts, or none has more than `fewEnough` filters. */
export function carve(whole: Patch, most: number, fewEnough: number): Patch[] {
  // Counts come from the cuts' shares, which for a partition are truer than the sample.
  const parts = [{ patch: whole, filters: Math.max(1, whole.filterCount) }];
  while (parts.length < most) {
    const fullest = parts.reduce((a, b) => (b.filters > a.filters ? b : a));
    const cut = fullest.filters > fewEnough ? chooseCut(fullest.patch, { by: 'filters' }) : undefined;
    if (!cut) break;
    const sides = cutAt(fullest.patch.bounds, cut.axis, cut.at).map((bounds, side) => ({
      patch: fullest.patch.within(bounds),
      filters: fullest.filters * cut.sides[side]!.filters,
    }));
    parts.splice(parts.indexOf(fullest), 1, ...sides);
  }
  return parts.map(({ patch }) => patch);
}
