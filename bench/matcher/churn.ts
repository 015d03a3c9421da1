// What matching loses while 1% of a million `alerts` filters are replaced every second. The matcher tidies up in a
// cycle that takes minutes at that pace, so one second would show only one phase of it. Seconds are therefore sampled
// across several turnovers of all the filters, and the replacements between them are made at full speed.
import type { Matcher } from '#libs/matcher';
import { figure, type Part } from '../part.js';
import { alerts } from '../workloads/index.js';
import { Random } from '../workloads/random.js';
import { checkMatches, matcherOf, type NamedFilter } from './filters.js';
import { cpuSeconds, liveBytes, matching, ONE_THREAD, type Runner } from './measure.js';

const FILTERS = alerts.defaultFilterCount;
const PER_SECOND = FILTERS / 100;
const SAMPLES = 20;
const BETWEEN_SAMPLES = FILTERS / 8;
const TURNS = 5;
const TURN_SECONDS = 0.1;
const TICK_SECONDS = 0.01;

/** Gives randomly chosen filters new conditions. */
class Replacer {
  private readonly random = new Random(3);
  private readonly supply = alerts.filters(Infinity)[Symbol.iterator]();
  /** For each name, the place in the supply of the condition that it has. */
  private readonly held = Int32Array.from({ length: FILTERS }, (_, index) => index);
  private drawn = 0;
  readonly matcher: Matcher = matcherOf(this.conditions(FILTERS).map((where, index) => ({ name: `f${index}`, where })));

  /** Making up filters is no part of the cost, so they are drawn beforehand. They must all be applied. */
  draw(count: number): NamedFilter[] {
    const first = this.drawn;
    const filters = this.conditions(count).map((where, offset) => {
      const index = this.random.below(FILTERS);
      this.held[index] = first + offset;
      return { name: `f${index}`, where };
    });
    // As they would come from a file or a socket: flat strings, and not V8's ropes.
    return JSON.parse(JSON.stringify(filters)) as NamedFilter[];
  }

  apply(filters: readonly NamedFilter[]): void {
    for (const { name, where } of filters) this.matcher.add(name, { where });
  }

  *current(): Iterable<NamedFilter> {
    const names = new Map(Array.from(this.held, (place, index) => [place, `f${index}`]));
    let place = 0;
    for (const { where } of alerts.filters(this.drawn)) {
      const name = names.get(place++);
      if (name !== undefined) yield { name, where };
    }
  }

  private conditions(count: number): string[] {
    this.drawn += count;
    return Array.from({ length: count }, () => (this.supply.next().value as NamedFilter).where);
  }
}

function rateWithChurn(replacer: Replacer, runner: Runner, filters: NamedFilter[]): number {
  const start = cpuSeconds();
  let events = 0;
  for (let tick = 1; filters.length > 0; tick++) {
    replacer.apply(filters.splice(0, PER_SECOND * TICK_SECONDS));
    events += runner.runUntil(start + tick * TICK_SECONDS);
  }
  return events / (cpuSeconds() - start);
}

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

export const churnPart: Part = {
  name: 'churn',
  nodeFlags: ONE_THREAD,
  run() {
    const events = alerts.events(200_000);
    const untouched = matching(matcherOf(alerts.filters(FILTERS)), events);
    untouched.rate(1);
    const before = liveBytes();
    const replacer = new Replacer();
    const churned = matching(replacer.matcher, events);

    let mostBytes = 0;
    const losses = Array.from({ length: SAMPLES }, () => {
      replacer.apply(replacer.draw(BETWEEN_SAMPLES));
      const batches = Array.from({ length: TURNS }, () => replacer.draw(PER_SECOND * TURN_SECONDS));
      mostBytes = Math.max(mostBytes, liveBytes() - before);
      // Lets the index catch up with the rush.
      churned.rate(0.4);
      const turns = batches.map((batch) => [untouched.rate(TURN_SECONDS), rateWithChurn(replacer, churned, batch)]);
      return 100 * (1 - sum(turns.map((rates) => rates[1]!)) / sum(turns.map((rates) => rates[0]!)));
    });
    checkMatches(replacer.matcher, replacer.current(), events.slice(0, 5));

    const facts = {
      'Rate lost in the worst sample': `${figure(Math.max(...losses))}%`,
      'Most bytes a filter': figure(mostBytes / FILTERS),
    };
    return {
      rows: Object.entries(facts).map(([name, value]) => ({
        table: 'churn',
        cells: { 'Under churn': name, Measured: value },
      })),
      floors: [
        { name: 'Replacing 1% a second: % of rate lost', measured: sum(losses) / SAMPLES, must: 'at most', limit: 25 },
      ],
    };
  },
};
