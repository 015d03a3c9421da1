import { RiffleError } from '#libs/errors';
import type { Latencies, LoadOptions, LoadResult } from '#libs/load';
import { formatBytes } from '#libs/toolkit';
import { fields, table } from '../terminal/table.js';
import { count } from '../terminal/words.js';

/** Below this share of the rate offered, a queue was growing. */
const KEPT_UP = 0.95;

const ms = (value: number): string => `${value.toLocaleString('en-US', { maximumSignificantDigits: 3 })} ms`;

export function describeLoad(options: LoadOptions, result: LoadResult): string[] {
  const rows: [string, Latencies][] = [
    ['to stored', result.publish],
    ['to delivered', result.delivery],
  ];
  const behind = [
    '',
    'The load was more than the server, or this client, could keep up with, so these times are mostly spent queueing.',
    'The rate delivered is about the most that they can do. Lower --rate to measure latency.',
  ];
  return [
    ...fields({
      Filters: `${count(options.filters)} in ${count(options.subscriptions, 'subscription')}`,
      Offered: `${count(result.offered, 'event')} of ${formatBytes(options.eventBytes)}, ${count(options.rate)} a second`,
      Delivered: `${count(result.delivered, 'event')}, ${count(Math.round(result.rate))} a second`,
      ...(result.duplicates > 0 ? { Repeated: count(result.duplicates, 'event') } : {}),
    }),
    '',
    ...table(rows, {
      LATENCY: ([name]) => name,
      P50: ([, { p50Ms }]) => ms(p50Ms),
      P99: ([, { p99Ms }]) => ms(p99Ms),
      'P99.9': ([, { p999Ms }]) => ms(p999Ms),
      MAX: ([, { maxMs }]) => ms(maxMs),
    }),
    ...(result.rate < KEPT_UP * options.rate ? behind : []),
  ];
}

/** The figures leave out what never arrived, so a run in which anything did not is a failure. */
export function checkDelivery({ offered, stored, missing, misdelivered, failure }: LoadResult): void {
  const faults = [
    stored < offered && `${count(offered - stored, 'event')} could not be published. ${failure}`,
    missing > 0 &&
      `${count(missing, 'event')} had been stored and not delivered when deliveries stopped. See the server's log.`,
    misdelivered > 0 && `${count(misdelivered, 'event')} came for the wrong filter. Please report this.`,
  ].filter(Boolean);
  if (faults.length > 0) throw new RiffleError('UNAVAILABLE', faults.join(' '));
}
