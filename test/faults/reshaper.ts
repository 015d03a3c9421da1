import type { Client, PlacementName, RiffleError } from '#libs/client';
import { pause } from '#libs/toolkit';
import { range } from '../support/api.js';
import { STREAM } from './workload.js';

/** So small, and so quick, that the zones change many times in a run. */
export const BALANCING = { RIFFLE_ZONE_FILTERS: '1500', RIFFLE_BALANCE_EVERY: '0.4' };
const OTHERS = ['hypercbr', 'auto', 'projection', 'pub-2-sub', 'vinifera', 'scribe'] as const;
const PLACEMENTS: (PlacementName | 'auto')[] = OTHERS.flatMap((other) => ['meghdoot', 'iim', other]);
const BALLAST = 3_000;
const ATTRIBUTES = [
  { path: 'bucket', type: 'number', min: 0, max: 20 } as const,
  { path: 'wave', type: 'number' } as const,
];
const STEP_MS = 4_000;

/** Keeps the zones on the move: changes the placement, and piles filters that never match on one part of the map, then another. */
export async function keepReshaping({ streams, subscriptions }: Client, signal: AbortSignal) {
  const ballast = (count: number, bucket: number) =>
    range(count).map((n) => ({ name: `f${n}`, where: `bucket = ${bucket + (n % 8) / 2} AND never = ${n}` }));
  const pile = (count: number, bucket: number) =>
    subscriptions.updateFilters(STREAM, 'ballast', { put: ballast(count, bucket), replaceAll: true });
  await subscriptions.create(STREAM, 'ballast', { filters: ballast(BALLAST, 0) });
  for (let step = 0; !signal.aborted; step++) {
    const placement = PLACEMENTS[Math.floor(step / 5) % PLACEMENTS.length];
    const change = [
      () => streams.update(STREAM, { placement, attributes: ATTRIBUTES }),
      () => pile(BALLAST, 15),
      () => pile(BALLAST, 7),
      () => pile(1, 0),
      () => pile(BALLAST, 0),
    ][step % 5];
    try {
      await change();
    } catch (error) {
      if (!['UNAVAILABLE', 'DEADLINE_EXCEEDED'].includes((error as RiffleError).code)) throw error;
      step--;
    }
    await pause(STEP_MS, signal);
  }
}

/** What the balancers' logs say that they did between a fault and the recovery from it, as "KIND under PLACEMENT". */
export function stepsDuringFaults(log: readonly string[]): Map<string, number> {
  const counts = new Map<string, number>();
  let placement = 'hypercbr';
  let isHarmed = false;
  for (const line of log) {
    if (/^\d+ nemesis /.test(line)) isHarmed = !line.endsWith(' recovered');
    if (!line.includes('"Balancing"')) continue;
    const { kind, change } = JSON.parse(line.slice(line.indexOf('{')));
    if (kind === 'placement') placement = /^use (\S+),/.exec(change)![1];
    const name = `${kind} under ${placement}`;
    if (isHarmed && !change.startsWith('partition')) counts.set(name, (counts.get(name) ?? 0) + 1);
  }
  return counts;
}
