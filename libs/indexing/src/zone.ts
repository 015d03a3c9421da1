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

export function zoneHolds({ from, to }: Zone, filter: FilterSource): boolean {
  if (to - from === HASH_SPACE) return true;
  const hash = murmur2(Buffer.from(filter.text));
  return hash >= from && hash < to;
}
