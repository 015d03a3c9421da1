import { FilterIndex } from '#libs/matcher';
import { compileFilter } from '#libs/filter';
import { median, secondsOf } from '../matcher/measure.js';
import type { Meter } from './cluster.js';
import { ZoneMatcher } from './zone-matcher.js';

const PASSES = 5;
const YARDSTICK_EVENTS = 300;
const WARM_UP_PASSES = 200;

/**
 * Times zones in CPU time. They are timed minutes apart, while a shared machine's speed wanders; so each pass is taken
 * as a multiple of a fixed task that is timed beside it, and the middle pass counts.
 */
export function timedMeter(allEvents: readonly Buffer[]): Meter {
  const scanner = new FilterIndex();
  scanner.add(compileFilter({ syntax: 'where', text: 'yardstick = 1' }));
  const fixed = allEvents.slice(0, YARDSTICK_EVENTS);
  const yardstick = (): number => secondsOf(() => fixed.forEach((event) => scanner.match(event, 0, event.length)));
  const usual = median(Array.from({ length: WARM_UP_PASSES }, yardstick));

  return (zone, filters, events) => {
    const matcher = new ZoneMatcher(zone, filters);
    let matches = 0;
    const pass = (): void => {
      matches = 0;
      for (const event of events) matches += matcher.count(event);
    };
    const multiples = Array.from({ length: PASSES }, () => secondsOf(pass) / yardstick());
    return { seconds: median(multiples) * usual, matches };
  };
}
