// What the index is worth: the matcher against the reference evaluator trying every filter.
import { compileFilter, evaluate, readEvent } from '#libs/filter';
import type { Part } from '../part.js';
import { alerts } from '../workloads/index.js';
import { matcherOf } from './filters.js';
import { matching, ONE_THREAD, ratesOf, Runner } from './measure.js';

const FILTERS = 100_000;

export const scanPart: Part = {
  name: 'scan',
  nodeFlags: ONE_THREAD,
  run() {
    const events = alerts.events(100_000);
    const conditions = Array.from(alerts.filters(FILTERS), ({ where }) =>
      compileFilter({ syntax: 'where', text: where }),
    );
    const scanning = new Runner(events, (event) => {
      const parsed = readEvent(event);
      return conditions.filter((condition) => evaluate(condition, parsed));
    });
    const { riffle, scan } = ratesOf(
      { riffle: matching(matcherOf(alerts.filters(FILTERS)), events), scan: scanning },
      2,
    );
    const name = '100,000 `alerts`: times trying each filter';
    return { rows: [], floors: [{ name, measured: riffle / scan, must: 'at least', limit: 500 }] };
  },
};
