import type { Envelope } from '#libs/filter';
import type { Footprint } from './footprint.js';
import type { PlacedFilter, Space } from './space.js';
import { type Tile, tilingOf } from './tiling.js';
import type { Zone } from './zone.js';

/** A router's side of a placement: which zones an event must visit. */
export class ZoneMap {
  /** After `route` has returned `count`, the first `count` of these are places in `zones`, until the next call. */
  readonly visits: Int32Array;
  private count = 0;
  private readonly isVisited: Uint8Array;
  private readonly space: Space;
  private readonly root: Tile;
  private readonly footprint: Footprint;

  /** Throws unless the zones are a complete map. */
  constructor(readonly zones: readonly Zone[]) {
    const { space, root } = tilingOf(zones);
    this.space = space;
    this.root = root;
    this.footprint = space.blank();
    this.visits = new Int32Array(zones.length);
    this.isVisited = new Uint8Array(zones.length);
  }

  /** What must be left in an event that is cut down for an index, as a `Projector` takes it, beside what filters use. */
  get paths(): ReadonlySet<string> {
    return this.space.paths;
  }

  /** Returns how many zones the event must visit, which is at least one. They are in `visits`, each once. */
  route(data: Uint8Array, start: number, end: number, envelope?: Envelope): number {
    if (this.zones.length === 1) return 1;
    return this.touch(this.space.ofEvent(this.space.read(data, start, end, envelope), this.footprint));
  }

  /** The places in `zones` of those that hold a filter. It overwrites `visits`. */
  zonesHolding(filter: PlacedFilter): number[] {
    return Array.from(this.visits.subarray(0, this.touch(this.space.ofFilter(filter))));
  }

  private touch({ ends, length, stride }: Footprint): number {
    this.count = 0;
    for (let start = 0; start < length; start += stride) this.descend(this.root, ends, start);
    for (let at = 0; at < this.count; at++) this.isVisited[this.visits[at]!] = 0;
    return this.count;
  }

  private descend(tile: Tile, ends: readonly number[], start: number): void {
    if (typeof tile === 'number') {
      if (this.isVisited[tile] === 0) this.visits[this.count++] = tile;
      this.isVisited[tile] = 1;
      return;
    }
    const { axis, cuts, slabs } = tile;
    const low = ends[start + 2 * axis]!;
    const high = ends[start + 2 * axis + 1]!;
    let slab = 0;
    for (let last = cuts.length; slab < last;) {
      const middle = (slab + last) >> 1;
      if (cuts[middle]! <= low) slab = middle + 1;
      else last = middle;
    }
    do this.descend(slabs[slab]!, ends, start);
    while (slab < cuts.length && cuts[slab++]! <= high);
  }
}
