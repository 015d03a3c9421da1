// One workload's rate, beside JSON.parse alone and the peers.
import { count, figure, type Floor, type Part, type Row } from '../part.js';
import { type Entry, ENTRIES } from '../peers/entries.js';
import { runPeer } from '../peers/run-peer.js';
import type { Workload } from '../workloads/index.js';
import { checkMatches, matcherOf, meanMatches } from './filters.js';
import { matching, ONE_THREAD, parsing, ratesOf } from './measure.js';

const LEAST_TIMES_PARSING: Readonly<Record<string, number>> = {
  alerts: 0.3,
  boxes: 0.08,
  webhooks: 2,
  stocks: 0.01,
  awkward: 0.2,
};

/** Enough different events that the part of the index that they read does not stay in the processor's caches. */
const MOST_EVENTS = 200_000;
const MOST_EVENT_BYTES = 100e6;
const CHECKED_PAIRS = 10e6;
const SECONDS = 3;

export function ratePart(workload: Workload): Part {
  const label = `\`${workload.name}\``;
  return {
    name: workload.name,
    nodeFlags: ONE_THREAD,
    run({ peers }) {
      const events = eventsOf(workload);
      const { riffle, parse, matches } = measure(workload, events);
      const cells = {
        Workload: label,
        Filters: count(workload.defaultFilterCount),
        'Matches an event': figure(matches),
        'Events/s': figure(riffle),
        'JSON.parse alone': figure(parse),
      };
      const limit = LEAST_TIMES_PARSING[workload.name]!;
      const rows: Row[] = [{ table: 'rates', cells }];
      const floors: Floor[] = [
        { name: `${label}: times JSON.parse`, measured: riffle / parse, must: 'at least', limit },
      ];
      for (const entry of peers ? ENTRIES[workload.name]! : []) {
        const name = `${label}: ${entry.peer.name}`;
        const { cells, times } = compare(entry, workload, events, riffle);
        rows.push({ table: 'peers', cells: { Peer: name, ...cells } });
        if ('cannot' in entry || entry.leastTimes === undefined) continue;
        floors.push({
          name: `${label}: times ${entry.peer.name}`,
          measured: times,
          must: 'at least',
          limit: entry.leastTimes,
        });
      }
      return { rows, floors };
    },
  };
}

function eventsOf(workload: Workload): Buffer[] {
  const meanBytes = Buffer.concat(workload.events(100)).length / 100;
  return workload.events(Math.min(MOST_EVENTS, Math.floor(MOST_EVENT_BYTES / meanBytes)));
}

function measure(workload: Workload, events: readonly Buffer[]): { riffle: number; parse: number; matches: number } {
  const size = workload.defaultFilterCount;
  const matcher = matcherOf(workload.filters(size));
  const matches = meanMatches(matcher, events.slice(0, 20_000));
  const rates = ratesOf({ riffle: matching(matcher, events), parse: parsing(events) }, SECONDS);
  checkMatches(matcher, workload.filters(size), events.slice(0, Math.ceil(CHECKED_PAIRS / size)));
  return { ...rates, matches };
}

function compare(
  entry: Entry,
  workload: Workload,
  events: readonly Buffer[],
  riffle: number,
): { cells: Row['cells']; times: number } {
  if ('cannot' in entry) return { cells: { Filters: entry.cannot }, times: NaN };
  const { loaded, loadSeconds, rate, matchesCompared, eventsCompared, eventsDiffering } = runPeer(
    entry,
    workload,
    events,
  );
  const cells = {
    Filters: loaded < workload.defaultFilterCount ? `${count(loaded)} only` : count(loaded),
    'Load, s': figure(loadSeconds),
    'Events/s': figure(rate),
    'Riffle, with all filters': `${figure(riffle / rate)} times`,
    'Same matches':
      eventsDiffering === 0
        ? `all ${count(matchesCompared)}`
        : `differs on ${count(eventsDiffering)} of ${count(eventsCompared)} events`,
  };
  return { cells, times: riffle / rate };
}
