// Runs Koncorde as peers.ts describes. Its first argument is the folder in which Koncorde is installed.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { cpuSeconds, Runner } from '../matcher/measure.js';

interface Koncorde {
  /** Equal filters get the same id. */
  register(filter: unknown): string;
  test(document: unknown): string[];
}

const [loadSeconds, warmUpSeconds, timedSeconds] = process.argv.slice(3).map(Number) as [number, number, number];
const linesOf = (file: string): string[] => readFileSync(file, 'utf8').split('\n');

const require = createRequire(join(process.argv[2]!, 'package.json'));
// These two add-ons take minutes to compile, and are not called: no filter is geographic, and V8 runs the expressions.
for (const unused of ['re2', 'boost-geospatial-index']) {
  require.cache[require.resolve(unused)] = { loaded: true, exports: {} } as NodeJS.Module;
}
const { Koncorde } = require('koncorde') as { Koncorde: new (settings: object) => Koncorde };
const koncorde = new Koncorde({ regExpEngine: 'js' });

const filters = linesOf('filters');
const linesById = new Map<string, number[]>();
const start = cpuSeconds();
let loaded = 0;
for (; loaded < filters.length && cpuSeconds() - start < loadSeconds; loaded++) {
  const id = koncorde.register(JSON.parse(filters[loaded]!));
  linesById.set(id, [...(linesById.get(id) ?? []), loaded]);
}
const output = [`${loaded} ${cpuSeconds() - start}`];

const events = linesOf('events').map((line) => Buffer.from(line));
const match = (event: Buffer): string[] => koncorde.test(JSON.parse(event.toString()));
const warm = cpuSeconds() + warmUpSeconds;
let index = 0;
for (; index < events.length && cpuSeconds() < warm; index++) {
  output.push(
    match(events[index]!)
      .flatMap((id) => linesById.get(id)!)
      .join(' '),
  );
}
// It may be timed on only a few events, which must not be the first: those were chosen for their matches.
const runner = new Runner([...events.slice(index), ...events.slice(0, index)], match);
runner.runUntil(warm);
console.log([...output, runner.rate(timedSeconds)].join('\n'));
