// What each server would carry after the steps that have been planned so far.
import { getOrCreate } from '#libs/toolkit';
import { SERVER_SLACK, zoneBudget } from '../budget.js';
import type { Holding, IndexServer, Policy, Step, StreamLoad, ZoneLoad } from './types.js';

/** Where filters are much copied, a server may hold this many times the least that the mean one must. */
const PACKING_SLACK = 1.25;
/** Where the work cannot be evened out otherwise, a server may hold this many times its usual limit. */
const STRETCH = 2;

export interface Piece extends Holding {
  readonly filters: number;
  /** Its work with the cost of its events, over all of its holders. */
  readonly load: number;
}

export interface Entry extends Piece {
  readonly stream: StreamLoad;
  readonly report: ZoneLoad;
}

export interface Change {
  readonly kind: Step['kind'];
  readonly before: readonly Entry[];
  readonly after: readonly Piece[];
}

export interface Burden {
  load: number;
  filters: number;
}

export class Ledger {
  readonly steps: Step[] = [];
  /** The zones that a step may still touch. */
  readonly open = new Set<Entry>();
  /** The servers that are not leaving. */
  readonly staying: readonly string[];
  readonly replicas: number;
  /** The filters that a server should hold at most, and those that it may hold at a pinch. */
  readonly filterLimit: number;
  readonly stretchedLimit: number;
  /** Over all servers, with no more replicas than the policy's. */
  readonly leastFiltersHeld: number;
  /** Whichever of the two limits steps are being planned under. */
  allowedFilters: number;
  totalLoad = 0;
  private readonly burdens: Map<string, Burden>;
  private readonly domains: ReadonlyMap<string, string>;

  constructor(
    streams: readonly StreamLoad[],
    servers: readonly IndexServer[],
    readonly policy: Policy,
  ) {
    this.staying = servers.filter(({ isLeaving }) => !isLeaving).map(({ id }) => id);
    this.replicas = Math.min(policy.replicas, this.staying.length);
    this.burdens = new Map(servers.map(({ id }) => [id, { load: 0, filters: 0 }]));
    this.domains = new Map(servers.map(({ id, domain }) => [id, domain ?? id]));
    const entries = streams.flatMap((stream) =>
      stream.zones.map((report): Entry => {
        const { zone, holders, filters, work, eventsPerSecond } = report;
        return { zone, holders, filters, load: work + eventsPerSecond * policy.eventSeconds, stream, report };
      }),
    );
    for (const entry of entries) {
      // A zone that has lost a holder is the overlay's to repair.
      const isWhole = entry.holders.length > 0 && entry.holders.every((id) => this.domains.has(id));
      if (isWhole && !entry.report.isSettling) this.open.add(entry);
    }
    this.book([], entries);
    this.leastFiltersHeld = policy.replicas * sumOf(entries, ({ filters }) => filters);
    const budget = this.zoneBudget(sumOf(streams, ({ filterCount }) => filterCount));
    const packed = (PACKING_SLACK * this.leastFiltersHeld) / this.staying.length;
    this.filterLimit = Math.min(policy.serverFilters, Math.max(SERVER_SLACK * budget, packed));
    this.stretchedLimit = Math.min(policy.serverFilters, STRETCH * this.filterLimit);
    this.allowedFilters = this.filterLimit;
  }

  get meanLoad(): number {
    return this.totalLoad / Math.max(1, this.staying.length);
  }

  get isFull(): boolean {
    return this.steps.length >= this.policy.maxSteps;
  }

  zoneBudget(filterCount: number): number {
    return zoneBudget(filterCount, { ...this.policy, servers: this.staying.length });
  }

  of(server: string): Readonly<Burden> {
    return this.burdens.get(server)!;
  }

  openOn(server: string): Entry[] {
    return [...this.open].filter(({ holders }) => holders.includes(server));
  }

  lightestFirst(): string[] {
    return this.staying.toSorted(
      (a, b) => this.of(a).load - this.of(b).load || this.of(a).filters - this.of(b).filters,
    );
  }

  /** What each server that is concerned would carry if some pieces took the place of others. */
  preview(before: readonly Piece[], after: readonly Piece[]): Map<string, Burden> {
    const burdens = new Map<string, Burden>();
    const add = (sign: number, { holders, load, filters }: Piece): void => {
      for (const id of holders) {
        const burden = getOrCreate(burdens, id, () => ({ load: 0, filters: 0, ...this.burdens.get(id) }));
        burden.load += (sign * load) / holders.length;
        burden.filters += sign * filters;
      }
    };
    for (const piece of before) add(-1, piece);
    for (const piece of after) add(1, piece);
    return burdens;
  }

  /** Whether it overfills no server, and keeps replicas in as many failure domains as they need and had. */
  allows({ before, after }: Change): boolean {
    const domainsOf = ({ holders }: Piece): number => new Set(holders.map((id) => this.domains.get(id))).size;
    const needed = Math.min(this.replicas, ...before.map(domainsOf));
    if (after.some((piece) => domainsOf(piece) < needed)) return false;
    return [...this.preview(before, after)].every(
      ([id, { filters }]) => filters <= Math.max(this.allowedFilters, this.of(id).filters),
    );
  }

  /** The greatest load that it leaves on `source` or on any server that it adds to. */
  peakOf({ before, after }: Change, source?: string): number {
    const raised = [...this.preview(before, after)].filter(
      ([id, { load }]) => id === source || load > this.of(id).load,
    );
    return Math.max(0, ...raised.map(([, { load }]) => load));
  }

  /** Adds servers to `kept` until there are `count` or no more: those in new domains first, then with room, then light. */
  pickHolders(
    count: number,
    filters: number,
    kept: readonly string[],
    assumed?: ReadonlyMap<string, Burden>,
  ): string[] {
    const holders = [...kept];
    const left = this.staying.filter((id) => !kept.includes(id));
    while (holders.length < count && left.length > 0) {
      const taken = holders.length < this.replicas ? holders.map((id) => this.domains.get(id)) : [];
      const ranks = left.map((id) => {
        const burden = assumed?.get(id) ?? this.of(id);
        const excess = Math.max(0, burden.filters + filters - this.allowedFilters);
        return [Number(taken.includes(this.domains.get(id))), excess, burden.load, burden.filters];
      });
      holders.push(...left.splice(ranks.indexOf(ranks.reduce(lesser)), 1));
    }
    return holders;
  }

  commit({ kind, before, after }: Change, reason: string): void {
    this.book(before, after);
    for (const entry of before) this.open.delete(entry);
    this.steps.push({
      kind,
      streamId: before[0]!.stream.streamId,
      remove: before.map(({ zone }) => zone).filter((zone) => after.every((piece) => piece.zone !== zone)),
      assign: after.map(({ zone, holders }) => ({ zone, holders: holders.toSorted() })),
      reason,
    });
  }

  private book(before: readonly Piece[], after: readonly Piece[]): void {
    for (const [id, burden] of this.preview(before, after)) this.burdens.set(id, burden);
    this.totalLoad += sumOf(after, ({ load }) => load) - sumOf(before, ({ load }) => load);
  }
}

export function sumOf<Item>(items: readonly Item[], measure: (item: Item) => number): number {
  return items.reduce((total, item) => total + measure(item), 0);
}

function lesser(a: number[], b: number[]): number[] {
  const at = a.findIndex((value, index) => value !== b[index]);
  return at >= 0 && b[at]! < a[at]! ? b : a;
}
