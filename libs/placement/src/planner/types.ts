import type { FleetSize } from '../budget.js';
import type { Sample } from '../sample.js';
import type { Zone } from '../zone.js';

export interface IndexServer {
  readonly id: string;
  /** Its failure domain. By default each server is its own. */
  readonly domain?: string;
  readonly isLeaving?: boolean;
}

export interface Holding {
  readonly zone: Zone;
  /** They share the zone's events evenly. */
  readonly holders: readonly string[];
}

/** Rates are of all holders together, and should be smoothed over several reports. */
export interface ZoneLoad extends Holding {
  readonly filters: number;
  readonly eventsPerSecond: number;
  /** Seconds spent matching in each second. */
  readonly work: number;
  /** Of the zone's own filters and events. Without one it is not split. */
  readonly sample?: Omit<Sample, 'filterCount'>;
  /** It is loading, or its figures are from before its last change. No step touches it. */
  readonly isSettling?: boolean;
}

export interface StreamLoad {
  readonly streamId: string;
  /** Each counted once, however many zones hold it. */
  readonly filterCount: number;
  /** A complete map. */
  readonly zones: readonly ZoneLoad[];
}

export interface Policy extends Omit<FleetSize, 'servers'> {
  readonly serverFilters: number;
  /** What each event sent to a server costs it beside the measured work, in seconds. */
  readonly eventSeconds: number;
  /** Servers are wanted until the mean one is busy for no more than this share of its time. */
  readonly targetWork: number;
  /** A server that is busy for less than this share of its time needs no relief, however idle the others are. */
  readonly idleWork: number;
  readonly maxSteps: number;
}

/** No two steps of a plan touch one zone, so any of them can be taken without the rest. */
export interface Step {
  readonly kind: 'split' | 'merge' | 'recut' | 'replicate' | 'unreplicate' | 'move';
  readonly streamId: string;
  /** Zones that leave the map. There are none but in a split, a merge or a recut. */
  readonly remove: readonly Zone[];
  /** New zones, or one that stays, with all who are to hold them. */
  readonly assign: readonly Holding[];
  readonly reason: string;
}

export interface Plan {
  readonly steps: readonly Step[];
  readonly serversWanted: number;
  /** The busiest server's load over the mean, before any step. */
  readonly imbalance: number;
}
