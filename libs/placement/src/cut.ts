// Chooses where to cut a zone, by trying a few places along every axis against a sample.
import { type Bounds, type Footprint, SHARD_AXIS } from './footprint.js';
import { type Patch, spread } from './sample.js';
import { ABOVE, HASHES, LOWEST } from './scale.js';

/** To halve the filters, or to part this share of the work (by default a half) from the rest. */
export type Aim = { readonly by: 'filters' } | { readonly by: 'work'; readonly share?: number };

/** Of a zone's whole. The two sides of a cut may add up to more than 1. */
export interface Shares {
  readonly filters: number;
  readonly events: number;
  readonly work: number;
}

export interface Cut {
  readonly axis: number;
  readonly at: number;
  readonly sides: readonly [Shares, Shares];
}

const PLACES_TRIED = 24;
/** With fewer sampled filters than this, a cut by content would only fit the sample. */
const TELLING_FILTERS = 4;
/** What any cut costs, and what copying filters costs, beside adding work. */
const CUT_COST = 0.1;
const COPY_COST = 0.25;
/** A cut by filters must take about this share of them off the larger side. */
const LEAST_GAIN = 0.1;

/** Where no cut by content does better, this is IIM's partition of a hot key: a cut along the shard axis. */
export function chooseCut(patch: Patch, aim: Aim): Cut | undefined {
  let best: Cut | undefined;
  let leastCost = Infinity;
  const axes = patch.filters.length < TELLING_FILTERS ? 1 : patch.bounds.length / 2;
  for (let axis = 0; axis < axes; axis++) {
    for (const cut of axis === SHARD_AXIS ? shardCuts(patch, aim) : cutsAlong(axis, patch)) {
      const cost = costOf(cut, aim);
      if (cost < leastCost) [best, leastCost] = [cut, cost];
    }
  }
  return best;
}

function costOf({ sides: [left, right] }: Cut, aim: Aim): number {
  const copying = COPY_COST * Math.log(left.filters + right.filters);
  if (aim.by === 'filters') {
    // The price of each halving of the larger side.
    const gain = -Math.log(Math.max(left.filters, right.filters));
    return gain > LEAST_GAIN ? (CUT_COST + Math.log(Math.max(1, left.work + right.work)) + copying) / gain : Infinity;
  }
  const lesser = lesserShare(aim);
  const excess = Math.max(Math.min(left.work, right.work) - lesser, Math.max(left.work, right.work) - (1 - lesser));
  return excess + CUT_COST * copying;
}

function lesserShare(aim: Aim): number {
  const share = (aim.by === 'work' ? aim.share : undefined) ?? 0.5;
  return Math.min(share, 1 - share);
}

/** Hashes are even, which says more than a sample can, unless most filters have one text. */
function shardCuts(patch: Patch, aim: Aim): Cut[] {
  const { bounds, filters, events, meetings, work } = patch;
  const from = Math.max(0, bounds[0]!);
  const to = Math.min(HASHES, bounds[1]!);
  const at = from + Math.floor(lesserShare(aim) * (to - from));
  const hashes = new Float64Array(filters.map(({ ends }) => ends[0]!)).sort();
  const commonest = hashes[hashes.length >> 1]!;
  const alike = countBelow(hashes, commonest + 1) - countBelow(hashes, commonest);
  const isLumpy = alike >= TELLING_FILTERS && alike > filters.length / 2;
  const share = isLumpy ? countBelow(hashes, at) / filters.length : lesserShare(aim);
  const side = (part: number): Shares => ({
    filters: part,
    events: 1,
    work: work === 0 ? 1 : patch.workOf(part * filters.length, events.length, part * meetings.length) / work,
  });
  return at > from ? [{ axis: SHARD_AXIS, at, sides: [side(share), side(1 - share)] }] : [];
}

function cutsAlong(axis: number, patch: Patch): Cut[] {
  const { bounds, work } = patch;
  const filters = reachOf(patch.filters, axis, bounds);
  const events = reachOf(patch.events, axis, bounds);
  const meetings = new Float64Array(patch.meetings.map((point) => point[axis]!)).sort();
  const side = (filterCount: number, eventCount: number, meetingCount: number): Shares => {
    const share = filterCount / patch.filters.length;
    // With no events to go by, they are taken to be where the filters are.
    if (patch.events.length === 0) return { filters: share, events: share, work: share };
    const sideWork = patch.workOf(filterCount, eventCount, meetingCount);
    return { filters: share, events: eventCount / patch.events.length, work: sideWork / work };
  };

  // The first two part what does not constrain an attribute from what does.
  const places = new Set([LOWEST, ABOVE]);
  for (const ends of [filters.lows, events.lows]) for (const at of spread(ends, PLACES_TRIED)) places.add(at);
  places.add(filters.lows[filters.lows.length >> 1]!);
  return [...places]
    .filter((at) => at >= LOWEST && at > bounds[2 * axis]! && at < bounds[2 * axis + 1]!)
    .map((at) => {
      const left = side(countBelow(filters.lows, at), countBelow(events.lows, at), countBelow(meetings, at));
      const right = side(countFrom(filters.highs, at), countFrom(events.highs, at), countFrom(meetings, at));
      return { axis, at, sides: [left, right] };
    });
}

/** How far each footprint's part within the bounds reaches along an axis, either way. Both lists are sorted. */
function reachOf(
  footprints: readonly Footprint[],
  axis: number,
  bounds: Bounds,
): Record<'lows' | 'highs', Float64Array> {
  const lows = new Float64Array(footprints.length).fill(Infinity);
  const highs = new Float64Array(footprints.length).fill(-Infinity);
  for (let at = 0; at < footprints.length; at++) {
    const footprint = footprints[at]!;
    const { ends, length, stride } = footprint;
    for (let start = 0; start < length; start += stride) {
      if (length > stride && !footprint.touchesAt(start, bounds)) continue;
      lows[at] = Math.min(lows[at]!, ends[start + 2 * axis]!);
      highs[at] = Math.max(highs[at]!, ends[start + 2 * axis + 1]!);
    }
  }
  return { lows: lows.sort(), highs: highs.sort() };
}

function countBelow(sorted: Float64Array, limit: number): number {
  let count = 0;
  for (let last = sorted.length; count < last;) {
    const middle = (count + last) >> 1;
    if (sorted[middle]! < limit) count = middle + 1;
    else last = middle;
  }
  return count;
}

function countFrom(sorted: Float64Array, limit: number): number {
  return sorted.length - countBelow(sorted, limit);
}
