// The planner, over real zones and matchers. Work is counted and not timed, so every run is the same.
import { describe, expect, it } from 'vitest';
import { compileFilter } from '#libs/filter';
import { choosePlacement, isCompleteMap, type Policy, type Scheme, SCHEMES } from '#libs/placement';
import { stocks } from '../workloads/index.js';
import { Random } from '../workloads/random.js';
import { Cluster, type Meter } from './cluster.js';
import { ZoneMatcher } from './zone-matcher.js';

const POLICY: Policy = {
  replicas: 1,
  zoneFilters: 50,
  serverFilters: 1e6,
  eventSeconds: 1e-5,
  targetWork: 0.6,
  idleWork: 1e-4,
  maxSteps: 8,
};

const filters = Array.from(stocks.filters(2000), ({ where }) => ({
  text: where,
  condition: compileFilter({ syntax: 'where', text: where }),
}));
const quotes = stocks.events(400).map((event) => JSON.parse(event.toString()) as { symbol: string });
/** Half of them are for one symbol. */
const skewedTo = (hot: number) =>
  quotes.map((quote, at) => Buffer.from(JSON.stringify(at % 2 ? { ...quote, symbol: quotes[hot]!.symbol } : quote)));
const fleetOf = (length: number) => Array.from({ length }, (_, at) => ({ id: `index-${at}` }));

const counted: Meter = (zone, held, events) => {
  const matcher = new ZoneMatcher(zone, held);
  let [matches, work] = [0, 0];
  for (const event of events) {
    matches += matcher.count(event);
    work += matcher.index.work;
  }
  return { seconds: work * 1e-7, matches };
};

/** It starts with one zone. */
function clusterOf(scheme: Scheme, servers: number, policy = POLICY) {
  const events = skewedTo(0);
  const sample = { filters, filterCount: filters.length, events: events.map((data) => ({ data })) };
  const { placement } = choosePlacement(sample, { ...policy, servers }, { scheme });
  return new Cluster([{ ...placement, region: [] }], filters, events, fleetOf(servers), policy, counted);
}

function expectSettled(cluster: Cluster) {
  const before = cluster.outcome().matches;
  cluster.settle();
  const { loads, matches } = cluster.outcome();
  const mean = loads.reduce((a, b) => a + b) / cluster.servers.filter(({ isLeaving }) => !isLeaving).length;
  expect(matches).toBe(before);
  expect(isCompleteMap(cluster.report().map(({ zone }) => zone))).toBe(true);
  expect(Math.max(...loads) / mean).toBeLessThanOrEqual(1.3);
  return loads.map((load) => load / mean);
}

describe.each(SCHEMES)('the planner under %s', (scheme) => {
  it('evens out four servers, uses a fifth, follows the hot symbol, and empties one that leaves', () => {
    const cluster = clusterOf(scheme, 4);
    expectSettled(cluster);
    expect(Math.max(...cluster.outcome().filtersHeld)).toBeLessThanOrEqual(filters.length / 2);
    cluster.servers = fleetOf(5);
    expect(expectSettled(cluster)[4]).toBeGreaterThanOrEqual(0.5);
    cluster.changeEvents(skewedTo(37));
    expectSettled(cluster);
    cluster.servers = fleetOf(5).map((server, at) => ({ ...server, isLeaving: at === 0 }));
    expectSettled(cluster);
    expect(cluster.report().flatMap(({ holders }) => holders)).not.toContain('index-0');
  });

  it.each([
    [23, 1],
    [7, 2],
  ])('evens out %i servers with %i replicas, and is not kept busy by noise', (servers, replicas) => {
    const cluster = clusterOf(scheme, servers, { ...POLICY, replicas });
    expectSettled(cluster);
    expect(Math.min(...cluster.report().map(({ holders }) => new Set(holders).size))).toBeGreaterThanOrEqual(replicas);
    const random = new Random(3);
    const stepsByRound = Array.from({ length: 40 }, () => {
      const noisy = cluster.report().map((zone) => {
        const error = 0.95 + 0.1 * random.fraction();
        return { ...zone, work: zone.work * error, eventsPerSecond: zone.eventsPerSecond * error };
      });
      return cluster.planOnce(noisy).length;
    });
    expect(stepsByRound.slice(20).reduce((a, b) => a + b)).toBeLessThanOrEqual(1);
  });
});
