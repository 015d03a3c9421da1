// Samples as footprints, and a model of the work that they stand for.
import type { Envelope } from '#libs/filter';
import { FilterIndex } from '#libs/matcher';
import { type Bounds, contains, everywhere, type Footprint } from './footprint.js';
import type { PlacedFilter, Space } from './space.js';

export interface SampleEvent {
  readonly data: Uint8Array;
  readonly envelope?: Envelope;
}

/** Fair samples of a zone or of a stream. Of longer lists, an evenly spread 2,000 filters and 1,000 events are used. */
export interface Sample {
  readonly filters: readonly PlacedFilter[];
  /** How many filters those were drawn from. */
  readonly filterCount: number;
  readonly events: readonly SampleEvent[];
}

const MAX_FILTERS = 2000;
const MAX_EVENTS = 1000;
const MAX_PAIRS = 1000;
/** Fewer matches than this say little about where the rest are, and count for less. */
const TELLING_PAIRS = 200;

// Rough costs to an index server, in microseconds. Only their ratios matter.
const VISIT_US = 1.5;
/** Added to a visit each time that a zone's filters double, past those that stay in the processor's caches. */
const DOUBLING_US = 0.3;
const CACHED_FILTERS = 2000;
const MATCH_US = 0.02;

/** A sample with the pairs in it that match, which are the same under every placement. */
export interface MatchedSample extends Sample {
  readonly pairs: readonly (readonly [filter: number, event: number])[];
  /** How many matches an event has for each of `pairs`. */
  readonly pairWeight: number;
}

export function spread<Item>(items: ArrayLike<Item>, limit: number): Item[] {
  if (items.length <= limit) return Array.from(items);
  // One from each stretch, at a place that wanders, so as not to fall in step with items that come in turns.
  const stretch = items.length / limit;
  return Array.from({ length: limit }, (_, at) => items[Math.floor((at + ((at * 0.618034) % 1)) * stretch)]!);
}

export function matchSample(sample: Sample): MatchedSample {
  const filters = spread(sample.filters, MAX_FILTERS);
  const events = spread(sample.events, MAX_EVENTS);
  const filterCount = Math.max(sample.filterCount, filters.length);
  const index = new FilterIndex();
  const filterBySlot = new Map(filters.map(({ condition }, at) => [index.add(condition), at]));
  const found: number[] = [];
  for (const [event, { data, envelope }] of events.entries()) {
    const count = index.match(data, 0, data.length, envelope);
    for (let at = 0; at < count; at++) found.push(event * MAX_FILTERS + filterBySlot.get(index.matches[at]!)!);
  }
  const pairs = spread(found, MAX_PAIRS).map((pair) => [pair % MAX_FILTERS, Math.floor(pair / MAX_FILTERS)] as const);
  const matchesPerEvent = (found.length * filterCount) / (filters.length * events.length);
  const pairWeight = found.length === 0 ? 0 : matchesPerEvent / Math.max(TELLING_PAIRS, pairs.length);
  return { filters, filterCount, events, pairs, pairWeight };
}

/** The part of a sample that is within some bounds. */
export class Patch {
  static of(space: Space, sample: MatchedSample): Patch {
    const filters = sample.filters.map((filter) => space.ofFilter(filter));
    const events = sample.events.map(({ data, envelope }) => space.ofEvent(space.read(data, 0, data.length, envelope)));
    const meetings = sample.pairs.map(([filter, event]) => {
      const point: number[] = [];
      events[event]!.meet(filters[filter]!.ends, point);
      return point;
    });
    return new Patch(sample, everywhere(space.axes.length), filters, events, meetings);
  }

  private constructor(
    private readonly sample: MatchedSample,
    readonly bounds: Bounds,
    readonly filters: readonly Footprint[],
    readonly events: readonly Footprint[],
    /** Where each matching pair is counted. */
    readonly meetings: readonly (readonly number[])[],
  ) {}

  /** How many filters the whole sample was drawn from, even if it has none of them. */
  get population(): number {
    return this.sample.filterCount;
  }

  /** How many real filters it stands for. */
  get filterCount(): number {
    return this.scaled(this.filters.length);
  }

  /** Microseconds for each event that the sample was drawn from. */
  get work(): number {
    return this.workOf(this.filters.length, this.events.length, this.meetings.length);
  }

  /** The work of a part that has so many of the sampled filters, events and meetings. */
  workOf(filters: number, events: number, meetings: number): number {
    const { sample } = this;
    const visit = VISIT_US + DOUBLING_US * Math.log2(1 + this.scaled(filters) / CACHED_FILTERS);
    const visits = sample.events.length === 0 ? 1 : events / sample.events.length;
    return visits * visit + meetings * sample.pairWeight * MATCH_US;
  }

  within(bounds: Bounds): Patch {
    const touches = (footprint: Footprint): boolean => footprint.touches(bounds);
    const meetings = this.meetings.filter((point) => contains(bounds, point));
    return new Patch(this.sample, bounds, this.filters.filter(touches), this.events.filter(touches), meetings);
  }

  private scaled(filters: number): number {
    return (filters * this.sample.filterCount) / Math.max(1, this.sample.filters.length);
  }
}
