// Index servers with no network: real zones, sieves and matchers, which the real planner rearranges.
import {
  type Holding,
  type IndexServer,
  plan,
  type PlacedFilter,
  type Policy,
  type Step,
  type Zone,
  type ZoneLoad,
  zoneKey,
  ZoneMap,
  ZoneSieve,
} from '#libs/placement';

/** What a zone costs when these events are sent to it, and how many matches it counts. */
export type Meter = (zone: Zone, filters: readonly PlacedFilter[], events: readonly Buffer[]) => Metered;

export interface Metered {
  readonly seconds: number;
  readonly matches: number;
}

export interface Outcome {
  readonly zones: number;
  readonly visitsPerEvent: number;
  readonly copiesPerFilter: number;
  readonly matches: number;
  /** By server, in seconds for all of the events. */
  readonly loads: readonly number[];
  readonly filtersHeld: readonly number[];
}

interface Held extends Holding {
  readonly filters: readonly PlacedFilter[];
  metered?: Metered & { readonly events: readonly Buffer[] };
}

const MOST_ROUNDS = 100;
const SAMPLE = 1000;

/** The events stand for one second's. */
export class Cluster {
  private held: Map<string, Held>;

  /** The zones are dealt out to the servers in turn. */
  constructor(
    zones: readonly Zone[],
    private readonly filters: readonly PlacedFilter[],
    private events: readonly Buffer[],
    public servers: readonly IndexServer[],
    private readonly policy: Policy,
    private readonly meter: Meter,
  ) {
    const map = new ZoneMap(zones);
    const lists = zones.map((): PlacedFilter[] => []);
    for (const filter of filters) for (const at of map.zonesHolding(filter)) lists[at]!.push(filter);
    const holdersOf = (at: number): string[] =>
      Array.from({ length: policy.replicas }, (_, copy) => servers[(at + copy) % servers.length]!.id);
    this.held = new Map(
      zones.map((zone, at) => [zoneKey(zone), { zone, holders: holdersOf(at), filters: lists[at]! }]),
    );
  }

  changeEvents(events: readonly Buffer[]): void {
    this.events = events;
    for (const held of this.held.values()) held.metered = undefined;
  }

  /** Plans and takes steps until there are none, and returns them. */
  settle(): Step[] {
    const taken: Step[] = [];
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const steps = this.planOnce(this.report());
      if (steps.length === 0) return taken;
      taken.push(...steps);
    }
    throw new Error(`The planner has not settled after ${MOST_ROUNDS} rounds. Its last step: ${taken.at(-1)!.reason}.`);
  }

  planOnce(zones: readonly ZoneLoad[]): readonly Step[] {
    const { steps } = plan([{ streamId: 'bench', filterCount: this.filters.length, zones }], this.servers, this.policy);
    for (const step of steps) this.take(step);
    return steps;
  }

  report(): ZoneLoad[] {
    const all = [...this.held.values()];
    if (all.some(({ metered }) => !metered)) this.measure(all);
    return all.map(({ zone, holders, filters, metered }) => ({
      zone,
      holders,
      filters: filters.length,
      eventsPerSecond: metered!.events.length,
      work: metered!.seconds,
      sample: { filters: filters.slice(0, SAMPLE), events: metered!.events.slice(0, SAMPLE).map((data) => ({ data })) },
    }));
  }

  outcome(): Outcome {
    const zones = this.report();
    const sum = (measure: (zone: ZoneLoad) => number): number => zones.reduce((all, zone) => all + measure(zone), 0);
    const byServer = (measure: (zone: ZoneLoad) => number): number[] =>
      this.servers.map(({ id }) => sum((zone) => (zone.holders.includes(id) ? measure(zone) : 0)));
    return {
      zones: zones.length,
      visitsPerEvent: sum((zone) => zone.eventsPerSecond) / this.events.length,
      copiesPerFilter: sum((zone) => zone.filters) / this.filters.length,
      matches: sum(({ zone }) => this.held.get(zoneKey(zone))!.metered!.matches),
      loads: byServer((zone) => (zone.work + zone.eventsPerSecond * this.policy.eventSeconds) / zone.holders.length),
      filtersHeld: byServer((zone) => zone.filters),
    };
  }

  private measure(all: readonly Held[]): void {
    const map = new ZoneMap(all.map(({ zone }) => zone));
    const lists = all.map((): Buffer[] => []);
    for (const event of this.events) {
      const count = map.route(event, 0, event.length);
      for (let at = 0; at < count; at++) lists[map.visits[at]!]!.push(event);
    }
    for (const [at, held] of all.entries()) {
      held.metered ??= { ...this.meter(held.zone, held.filters, lists[at]!), events: lists[at]! };
    }
  }

  private take({ remove, assign }: Step): void {
    const freed = [...new Set(remove.flatMap((zone) => this.held.get(zoneKey(zone))!.filters))];
    for (const zone of remove) this.held.delete(zoneKey(zone));
    for (const { zone, holders } of assign) {
      const sieve = new ZoneSieve(zone);
      const held = this.held.get(zoneKey(zone)) ?? { zone, filters: freed.filter((filter) => sieve.claim(filter)) };
      this.held.set(zoneKey(zone), { ...held, holders });
    }
  }
}
