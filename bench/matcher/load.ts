// What it costs to hold a million `alerts` filters, in time and in memory.
import { Matcher } from '#libs/matcher';
import { figure, type Part } from '../part.js';
import { alerts } from '../workloads/index.js';
import { fileOf, loadFile, matcherOf } from './filters.js';
import { collectGarbage, liveBytes, median, ONE_THREAD, Pauses, secondsOf } from './measure.js';

const FILTERS = alerts.defaultFilterCount;
const ROUNDS = 3;
const WARM_UP_FILTERS = 30_000;

/** A forced collection makes V8 drop compiled code. Compiling it again would flatter the scaling, so that comes first. */
function secondsOnCleanHeap(work: () => unknown): number {
  collectGarbage();
  matcherOf(alerts.filters(WARM_UP_FILTERS));
  return secondsOf(work);
}

/** With the filters' names, and with what the first events build. */
function bytesPerFilter(file: string): number {
  const events = alerts.events(50_000);
  const before = liveBytes();
  const matcher = loadFile(file);
  for (const event of events) matcher.match(event);
  return (liveBytes() - before) / matcher.size;
}

function longestPausesMs(): [add: number, remove: number] {
  const matcher = new Matcher();
  const [adds, removes] = [new Pauses(), new Pauses()];
  collectGarbage();
  for (const { name, where } of alerts.filters(FILTERS)) adds.time(() => matcher.add(name, { where }));
  for (const { name } of alerts.filters(FILTERS)) removes.time(() => matcher.remove(name));
  return [adds.longestMs, removes.longestMs];
}

function measureFiles(): Record<'bytes' | 'parse' | 'load' | 'loadTenth', number> {
  const [file, tenth] = [fileOf(alerts.filters(FILTERS)), fileOf(alerts.filters(FILTERS / 10))];
  const bytes = bytesPerFilter(file);
  const works = [() => JSON.parse(file), () => loadFile(file), () => loadFile(tenth)];
  const rounds = Array.from({ length: ROUNDS }, () => works.map(secondsOnCleanHeap));
  const medianOf = (work: number): number => median(rounds.map((round) => round[work]!));
  return { bytes, parse: medianOf(0), load: medianOf(1), loadTenth: medianOf(2) };
}

export const loadPart: Part = {
  name: 'load',
  nodeFlags: ONE_THREAD,
  run() {
    const { bytes, parse, load, loadTenth } = measureFiles();
    const [addMs, removeMs] = longestPausesMs();
    const costs = {
      'JSON.parse of the filters file': `${figure(parse)} s`,
      'Loading the file, parsing included': `${figure(load)} s`,
      'Loading a tenth of it': `${figure(loadTenth)} s`,
      'Longest single add': `${figure(addMs)} ms`,
      'Longest single remove': `${figure(removeMs)} ms`,
    };
    return {
      rows: Object.entries(costs).map(([name, cost]) => ({ table: 'load', cells: { Work: name, 'CPU time': cost } })),
      floors: [
        { name: 'Bytes a filter', measured: bytes, must: 'at most', limit: 400 },
        { name: 'Load time: times JSON.parse of the file', measured: load / parse, must: 'at most', limit: 10 },
        { name: 'Load time: times that of a tenth', measured: load / loadTenth, must: 'at most', limit: 13 },
      ],
    };
  },
};
