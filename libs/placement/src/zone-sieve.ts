import type { Envelope } from '#libs/filter';
import { type Bounds, contains, type Footprint, SHARD_AXIS } from './footprint.js';
import { type PlacedFilter, Space } from './space.js';
import { boundsOf, type Zone } from './zone.js';

/** What an index keeps beside a filter that it holds, to hand to `counts`. */
export type Claim = readonly number[];

/** The claim on a filter that no other zone holds. All of its matches count, so the event need not be loaded. */
export const SOLE_CLAIM: Claim = [];

/** An index's side of a placement: which filters a zone holds, and which of their matches are its to count. */
export class ZoneSieve {
  /** If the loaded event visits no other zone that shares a filter with this one, all of its matches count. */
  isEventOnlyHere = false;
  private readonly space: Space;
  private readonly bounds: Bounds;
  /** A filter is in one shard only, so it does not matter that an event visits the others. */
  private readonly boundsOfAllShards: Bounds;
  private readonly event: Footprint;
  private readonly point: number[] = [];

  constructor(readonly zone: Zone) {
    this.space = Space.of(zone);
    this.bounds = boundsOf(zone, this.space);
    this.boundsOfAllShards = this.bounds.toSpliced(2 * SHARD_AXIS, 2, -Infinity, Infinity);
    this.event = this.space.blank();
  }

  /** The paths into the data that `load` reads, as a `Projector` takes them. */
  get paths(): ReadonlySet<string> {
    return this.space.paths;
  }

  /** Undefined if the zone does not hold the filter. */
  claim(filter: PlacedFilter): Claim | undefined {
    if (this.zone.region.length === 0) return SOLE_CLAIM;
    const footprint = this.space.ofFilter(filter);
    if (!footprint.touches(this.bounds)) return undefined;
    return footprint.isWithin(this.bounds) ? SOLE_CLAIM : footprint.ends.slice();
  }

  /** Scans the event that `counts` is about. It leaves a `FilterIndex`'s matches alone, so it can wait until one needs it. */
  load(data: Uint8Array, start: number, end: number, envelope?: Envelope): void {
    this.space.ofEvent(this.space.read(data, start, end, envelope), this.event);
    this.isEventOnlyHere = this.event.isWithin(this.boundsOfAllShards);
  }

  /** For a filter that matches the loaded event: true in exactly one zone of a map, which the event visits. */
  counts(claim: Claim): boolean {
    if (claim === SOLE_CLAIM || this.isEventOnlyHere) return true;
    return this.event.meet(claim, this.point) && contains(this.bounds, this.point);
  }
}
