// How each placement spreads one workload over fleets of 1 to 256 index servers.
import { compileFilter } from '#libs/filter';
import { FilterIndex, Projector } from '#libs/matcher';
import {
  type Choice,
  choosePlacement,
  type PlacedFilter,
  placementKey,
  type Policy,
  SCHEMES,
  WHOLE_STREAM,
  type Zone,
  ZoneMap,
} from '#libs/placement';
import { getOrCreate } from '#libs/toolkit';
import { cpuSeconds, ONE_THREAD, Runner, secondsOf } from '../matcher/measure.js';
import { count, figure, type Floor, type Part, type Row } from '../part.js';
import type { Workload } from '../workloads/index.js';
import { Cluster, type Outcome } from './cluster.js';
import { timedMeter } from './timed-meter.js';

/** Stated, not measured: what receiving an event in a batch costs an index server. */
const EVENT_SECONDS = 1e-6;
const POLICY: Omit<Policy, 'maxSteps'> = {
  replicas: 1,
  zoneFilters: 100,
  serverFilters: Infinity,
  eventSeconds: EVENT_SECONDS,
  targetWork: 0.6,
  idleWork: 0,
};
const FULL = { fleets: [4, 16, 64, 256], filterShare: 1, events: 20_000 };
const QUICK = { fleets: [4, 64], filterShare: 0.05, events: 3_000 };
const SAMPLE = { filters: 2000, events: 1000 };
/** The workloads that 64 servers are promised to divide. */
const DIVISIBLE = ['alerts', 'boxes'];

interface Result {
  readonly name: string;
  /** The busiest server's, as shares of one server's. */
  readonly work: number;
  readonly filters: number;
  readonly imbalance: number;
}

export function scalingPart(workload: Workload): Part {
  return {
    name: `placement-${workload.name}`,
    nodeFlags: ONE_THREAD,
    run({ quick }) {
      const size = quick ? QUICK : FULL;
      const filters = Array.from(workload.filters(size.filterShare * workload.defaultFilterCount), ({ where }) => ({
        text: where,
        condition: compileFilter({ syntax: 'where', text: where }),
      }));
      const events = asSent(workload.events(size.events), filters);
      const sample = {
        filters: filters.slice(0, SAMPLE.filters),
        filterCount: filters.length,
        events: events.slice(0, SAMPLE.events).map((data) => ({ data })),
      };
      const meter = timedMeter(events);
      const settle = (zones: readonly Zone[], servers: number): Outcome => {
        const fleet = Array.from({ length: servers }, (_, at) => ({ id: `index-${at}` }));
        const cluster = new Cluster(zones, filters, events, fleet, { ...POLICY, maxSteps: servers }, meter);
        cluster.settle();
        return cluster.outcome();
      };
      const alone = settle([WHOLE_STREAM], 1);

      const rows: Row[] = [];
      const floors: Floor[] = [];
      const record = (name: string, choice: Choice, outcome: Outcome): Result => {
        const { loads, filtersHeld, matches } = outcome;
        if (matches !== alone.matches) throw new Error(`${name} counted ${matches} matches, not ${alone.matches}.`);
        const busiest = Math.max(...loads);
        const result = {
          name,
          work: busiest / alone.loads[0]!,
          filters: Math.max(...filtersHeld) / filters.length,
          imbalance: (busiest * loads.length) / loads.reduce((a, b) => a + b),
        };
        rows.push({ table: `placement-${workload.name}`, cells: cellsOf(result, choice, outcome, events) });
        return result;
      };
      record('any', choosePlacement(sample, { ...POLICY, servers: 1 }), alone);

      for (const servers of size.fleets) {
        const fleet = { ...POLICY, servers };
        // What `auto` picks is one of the others, as is any scheme with no attributes. Neither is timed twice.
        const outcomes = new Map<string, Outcome>();
        const keyOf = ({ placement }: Choice): string =>
          placement.attributes.length > 0 ? placementKey(placement) : '';
        const run = (name: string, choice: Choice): Result =>
          record(
            name,
            choice,
            getOrCreate(outcomes, keyOf(choice), () => settle(choice.zones, servers)),
          );
        const fixed = SCHEMES.map((scheme) => run(`\`${scheme}\``, choosePlacement(sample, fleet, { scheme })));
        let choice!: Choice;
        const seconds = secondsOf(() => (choice = choosePlacement(sample, fleet)));
        const auto = run(`\`auto\` (${choice.placement.scheme})`, choice);
        floors.push(...floorsOf(workload, servers, fixed, auto, seconds));
      }
      // The promises are about the whole workloads.
      return { rows, floors: quick ? [] : floors.map((floor) => ({ ...floor, table: 'placement-floors' })) };
    },
  };
}

/** Cut down to the paths that filters use, as a router sends them. */
function asSent(events: readonly Buffer[], filters: readonly PlacedFilter[]): Buffer[] {
  const index = new FilterIndex();
  for (const { condition } of filters) index.add(condition);
  const projector = new Projector(index.paths);
  return events.map((event) => (event.length < 256 ? event : Buffer.from(projector.project(event, 0, event.length))));
}

function cellsOf(result: Result, { placement, zones }: Choice, outcome: Outcome, events: Buffer[]): Row['cells'] {
  const map = new ZoneMap(zones);
  const routing = new Runner(events, (event) => map.route(event, 0, event.length));
  routing.runUntil(cpuSeconds() + 0.03);
  return {
    'Servers, placement': `${outcome.loads.length}, ${result.name}`,
    'Routed by': placement.attributes.map(({ path }) => `\`${path}\``).join(', ') || 'nothing',
    Zones: count(outcome.zones),
    'Zones an event': figure(outcome.visitsPerEvent),
    'Copies a filter': figure(outcome.copiesPerFilter),
    "Busiest's work": `1/${figure(1 / result.work)}`,
    'Times the mean': figure(result.imbalance),
    'Most filters': `1/${figure(1 / result.filters)}`,
    'Routing, ns': figure(1e9 / routing.rate(0.03)),
  };
}

function floorsOf(workload: Workload, servers: number, fixed: Result[], auto: Result, seconds: number): Floor[] {
  const best = fixed.reduce((a, b) => (b.work < a.work ? b : a));
  const atMost = (name: string, measured: number, limit: number): Floor => ({
    name: `\`${workload.name}\`, ${servers} servers: ${name}`,
    measured,
    must: 'at most',
    limit,
  });
  const floors = [
    atMost("`auto`'s work, times the best", auto.work / best.work, 1.25),
    atMost("`auto`'s busiest, times the mean", auto.imbalance, 1.3),
    atMost('seconds to choose', seconds, 1),
  ];
  if (servers !== 64 || !DIVISIBLE.includes(workload.name)) return floors;
  return [
    ...floors,
    atMost("the best's share of the work", best.work, 1 / 30),
    atMost("the best's share of the filters", best.filters, 1 / 16),
  ];
}
