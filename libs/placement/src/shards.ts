import { HASHES } from './scale.js';
import { WHOLE_STREAM, type Zone, zoneOf } from './zone.js';

/** A map of equal zones under `hypercbr`, which is the one that can be made with no sample. */
export function evenShards(count: number): Zone[] {
  const cut = (at: number): number =>
    at === 0 ? -Infinity : at === count ? Infinity : Math.floor((at * HASHES) / count);
  return Array.from({ length: count }, (_, at) => zoneOf(WHOLE_STREAM, [cut(at), cut(at + 1)]));
}
