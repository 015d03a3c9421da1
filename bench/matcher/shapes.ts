// Each shape alone: its rate, its longest pause, and its memory as filters are replaced and removed.
import { Matcher } from '#libs/matcher';
import { figure, type Part, type Row } from '../part.js';
import { Random } from '../workloads/random.js';
import { type Shape, shapes } from '../workloads/shapes.js';
import { checkMatches, meanMatches, type NamedFilter } from './filters.js';
import { liveBytes, matching, ONE_THREAD, parsing, Pauses, ratesOf } from './measure.js';

const FILTERS = 50_000;
const EVENTS = 30_000;

/** Each turnover has the same names, with other conditions. */
function* filtersOf(shape: Shape, turnover: number): Iterable<NamedFilter> {
  const random = new Random(10 + turnover);
  for (let index = 0; index < FILTERS; index++) {
    yield { name: `f${index}`, where: shape.filter(random, turnover * FILTERS + index) };
  }
}

/** Some events as they come, and the first that matches, since for some shapes few do. */
function sampleOf(matcher: Matcher, events: readonly Buffer[]): Buffer[] {
  return [...events.slice(0, 4), events.find((event) => matcher.match(event).length > 0) ?? events[4]!];
}

function measure(shape: Shape): Row[] {
  console.error(`  ${shape.name}`);
  const random = new Random(2);
  const events = Array.from({ length: EVENTS }, () => Buffer.from(JSON.stringify(shape.event(random))));
  const matcher = new Matcher();
  const pauses = new Pauses();
  const before = liveBytes();
  const megabytes = (): string => (Math.max(liveBytes() - before, 0) / 1e6).toFixed(1);
  const addAll = (turnover: number): void => {
    for (const { name, where } of filtersOf(shape, turnover)) pauses.time(() => matcher.add(name, { where }));
  };

  addAll(0);
  const loaded = megabytes();
  const matches = meanMatches(matcher, events);
  const { riffle, parse } = ratesOf({ riffle: matching(matcher, events), parse: parsing(events) }, 0.4);
  checkMatches(matcher, filtersOf(shape, 0), sampleOf(matcher, events));

  addAll(1);
  addAll(2);
  const replaced = megabytes();
  for (let index = 0; index < FILTERS; index++) if (index % 10 !== 0) pauses.time(() => matcher.remove(`f${index}`));
  const cells = {
    Shape: shape.name,
    'Matches an event': figure(matches),
    'Events/s': figure(riffle),
    'Times JSON.parse': (riffle / parse).toFixed(2),
    'Longest add or remove, ms': pauses.longestMs.toFixed(1),
    'MB loaded': loaded,
    'MB, all replaced twice': replaced,
    'MB, 90% removed': megabytes(),
  };
  // Using them here keeps both alive until the memory has been measured.
  if (matcher.size !== FILTERS / 10 || events.length !== EVENTS) throw new Error(`${shape.name}: filters were lost.`);
  return [{ table: 'shapes', cells }];
}

export const shapesPart: Part = {
  name: 'shapes',
  nodeFlags: ONE_THREAD,
  run: () => ({ rows: shapes.flatMap(measure), floors: [] }),
};
