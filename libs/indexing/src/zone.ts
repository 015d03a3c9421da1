import type { FilterSource } from '#libs/filter';
import { murmur2 } from '#libs/toolkit';

const HASH_SPACE = 2 ** 31;

/**
 * The part of a stream's filters that is kept together: those whose text hashes into [from, to).
 * A zone is known by this definition and by nothing else, so no lost counter can make two zones look alike.
 */
export interface Zone {
  readonly from: number;
  readonly to: number;
}

export const WHOLE_STREAM: Zone = { from: 0, to: HASH_SPACE };

export function zoneKey({ from, to }: Zone): string {
  return `${from}-${to}`;
}

/** Whether each filter falls in exactly one of these. */
export function coverWholeStream(zones: readonly Zone[]): boolean {
  const sorted = zones.toSorted((a, b) => a.from - b.from);
  const followOn = sorted.every(({ from, to }, at) => from < to && from === (sorted[at - 1]?.to ?? 0));
  return followOn && sorted.at(-1)?.to === HASH_SPACE;
}

export function halvesOf({ from, to }: Zone): Zone[] {
  const middle = Math.floor((from + to) / 2);
  return [
    { from, to: middle },
    { from: middle, to },
  ];
}

/** For people. */
export function describeZone({ from, to }: Zone): string {
  const percent = (hash: number): number => Number(((100 * hash) / HASH_SPACE).toFixed(2));
  return to - from === HASH_SPACE ? 'all filters' : `hashes ${percent(from)}% to ${percent(to)}%`;
}

export function zoneHolds({ from, to }: Zone, filter: FilterSource): boolean {
  if (to - from === HASH_SPACE) return true;
  const hash = murmur2(Buffer.from(filter.text));
  return hash >= from && hash < to;
}
