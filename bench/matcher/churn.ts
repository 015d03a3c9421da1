// What matching loses while 1% of a million `alerts` filters are replaced every second. The matcher tidies up in a
// cycle that takes minutes at that pace, so one stretch would show only one phase of it. Stretches are therefore sampled
// across a whole cycle, and the replacements between them are made at full speed.
import type { Matcher } from '#libs/matcher';
import { figure, type Part } from '../part.js';
import { alerts } from '../workloads/index.js';
import { Random } from '../workloads/random.js';
import { checkMatches, matcherOf, type NamedFilter } from './filters.js';
import { cpuSeconds, liveBytes, matching, median, ONE_THREAD, type Runner } from './measure.js';

const FILTERS = alerts.defaultFilterCount;
const PER_SECOND = FILTERS / 100;
const SAMPLES = 16;
/** The longest cycle is four turnovers of wear and a third of one of renewal. */
const BETWEEN_SAMPLES = Math.round((4.3 * FILTERS) / SAMPLES);
/** More than any `alerts` filter takes. */
const WHERE_BYTES = 72;
const TURNS = 5;
const TICKS_IN_A_TURN = 10;
const TICK_SECONDS = 0.01;

/** Every name has two conditions, and a replacement gives a random name its other one. */
class Replacer {
  private readonly random = new Random(3);
  /** Bytes, as a socket would bring them. Two million strings would weigh on every garbage collection. */
  private readonly pool = Buffer.from(
    Array.from(alerts.filters(2 * FILTERS), ({ where }) => where.padEnd(WHERE_BYTES)).join(''),
  );
  private readonly choices = new Uint8Array(FILTERS);

  replace(matcher: Matcher, count: number): void {
    for (let left = count; left > 0; left--) {
      const index = this.random.below(FILTERS);
      this.choices[index]! ^= 1;
      matcher.add(`f${index}`, { where: this.whereOf(index) });
    }
  }

  *current(): Iterable<NamedFilter> {
    for (let index = 0; index < FILTERS; index++) yield { name: `f${index}`, where: this.whereOf(index) };
  }

  private whereOf(index: number): string {
    const start = (index + FILTERS * this.choices[index]!) * WHERE_BYTES;
    return this.pool.toString('latin1', start, start + WHERE_BYTES);
  }
}

/** `replace` is called at an even pace between runs of events, and its time counts against the rate. */
function rateWithChurn(runner: Runner, replace: (count: number) => void): number {
  const start = cpuSeconds();
  let events = 0;
  for (let tick = 1; tick <= TICKS_IN_A_TURN; tick++) {
    replace(PER_SECOND * TICK_SECONDS);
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
    const replacer = new Replacer();
    const untouched = matching(matcherOf(replacer.current()), events);
    untouched.rate(1);
    const before = liveBytes();
    const matcher = matcherOf(replacer.current());
    const churned = matching(matcher, events);
    const replace = (count: number): void => replacer.replace(matcher, count);

    let mostBytes = 0;
    const losses = Array.from({ length: SAMPLES }, () => {
      replace(BETWEEN_SAMPLES);
      // The index finishes its work on a filter when an event first comes near it, so the rush is not over yet.
      for (const event of events.slice(0, 40_000)) matcher.match(event);
      const turns = Array.from({ length: TURNS }, () => [
        untouched.rate(TICKS_IN_A_TURN * TICK_SECONDS),
        rateWithChurn(churned, replace),
      ]);
      // Not before the turns: a forced collection makes V8 drop compiled code, which the next rush brings back.
      mostBytes = Math.max(mostBytes, liveBytes() - before);
      return 100 * (1 - sum(turns.map((rates) => rates[1]!)) / sum(turns.map((rates) => rates[0]!)));
    });
    checkMatches(matcher, replacer.current(), events.slice(0, 5));

    const facts = {
      'Rate lost in the median sample': `${figure(median(losses))}%`,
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
