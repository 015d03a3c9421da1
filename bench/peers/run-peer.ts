import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runTool } from '../../tools/cache.js';
import { workDirectory } from '../../tools/work-directory.js';
import { matcherOf, sameNames } from '../matcher/filters.js';
import type { Workload } from '../workloads/index.js';
import { checkAgreement, type Comparison, withMatchesFirst } from './agreement.js';
import type { Trial } from './entries.js';

const LOAD_SECONDS = 60;
const TIMED_SECONDS = 3;

export interface PeerResult extends Comparison {
  readonly loaded: number;
  readonly loadSeconds: number;
  readonly rate: number;
}

/** Throws unless the peer's matches agree with Riffle's. */
export function runPeer(trial: Trial, workload: Workload, given: readonly Buffer[]): PeerResult {
  const filters = [...workload.filters(trial.filters ?? workload.defaultFilterCount)];
  const withAll = matcherOf(filters);
  const events = withMatchesFirst(withAll, given);
  const lines = outputOf(
    trial,
    filters.map(({ pattern }) => pattern),
    events,
  )
    .trimEnd()
    .split('\n');
  const [loaded, loadSeconds] = lines.shift()!.split(' ').map(Number) as [number, number];
  const rate = Number(lines.pop());

  const matcher = loaded === filters.length ? withAll : matcherOf(filters.slice(0, loaded));
  let [matchesCompared, eventsDiffering] = [0, 0];
  lines.forEach((line, index) => {
    const ours = matcher.match(events[index]!);
    const theirs = (line.match(/\d+/g) ?? []).map((number) => filters[Number(number)]!.name);
    matchesCompared += ours.length;
    if (!sameNames(ours, theirs)) eventsDiffering++;
  });
  const comparison = { eventsCompared: lines.length, eventsDiffering, matchesCompared };
  checkAgreement(trial, workload.name, comparison);
  return { loaded, loadSeconds, rate, ...comparison };
}

function outputOf({ peer, settings = [] }: Trial, patterns: readonly string[], events: readonly Buffer[]): string {
  const folder = workDirectory('peer', undefined);
  try {
    writeFileSync(join(folder.path, 'filters'), patterns.map(peer.translate).join('\n'));
    writeFileSync(join(folder.path, 'events'), events.join('\n'));
    const seconds = [LOAD_SECONDS, peer.warmUpSeconds, TIMED_SECONDS].map(String);
    return runTool(folder.path, ...peer.command(), ...seconds, ...settings);
  } finally {
    folder.release();
  }
}
