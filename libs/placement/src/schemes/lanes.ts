// Three placements file a box under one attribute, and send an event along each attribute that it has. Each attribute
// is a lane: its own axis, with all the others at BELOW. The point where the lanes join is the catch-all.
import { BELOW, HIGHEST, percent } from '../scale.js';
import { type Mapping, rangeIn, type ScaledAttribute } from './mapping.js';

/** An array of more hashed values than this is sent along all of its span. */
const MAX_KEYS = 32;
const IIM_INTERVALS = 4096;

/** Vinifera, whose cuts can be at any value. With one hashed attribute it is Scribe. */
export function vinifera(attributes: readonly ScaledAttribute[], hasCatchAll: boolean): Mapping {
  const axes = attributes.map(({ name, scale }) => ({ name, show: scale.show }));
  return { axes, ...lanes(attributes, hasCatchAll, (_, code) => code) };
}

/** IIM, whose keys are equal intervals of each domain. */
export function iim(attributes: readonly ScaledAttribute[], hasCatchAll: boolean): Mapping {
  const axes = attributes.map(({ name }) => ({
    name,
    show: (key: number) => `${percent(key / IIM_INTERVALS)} of its domain`,
  }));
  const keyOf = (lane: number, code: number): number =>
    Math.min(IIM_INTERVALS - 1, Math.floor(attributes[lane]!.scale.unit(code) * IIM_INTERVALS));
  return { axes, ...lanes(attributes, hasCatchAll, keyOf) };
}

function lanes(
  attributes: readonly ScaledAttribute[],
  hasCatchAll: boolean,
  keyOf: (lane: number, code: number) => number,
): Omit<Mapping, 'axes'> {
  return {
    ofBox(box, footprint) {
      let narrowest = -1;
      let leastWidth = Infinity;
      for (const [lane, { scale }] of attributes.entries()) {
        const [low, high] = rangeIn(box, lane);
        const width = scale.unit(high) - scale.unit(low);
        if (low !== BELOW && width < leastWidth) [narrowest, leastWidth] = [lane, width];
      }
      footprint.add();
      if (narrowest >= 0) {
        const [low, high] = rangeIn(box, narrowest);
        footprint.set(narrowest, keyOf(narrowest, low), keyOf(narrowest, high));
      } else if (!hasCatchAll) footprint.set(0, BELOW, HIGHEST);
    },

    ofEvent(reading, footprint) {
      if (hasCatchAll || !reading.has(0)) footprint.add();
      for (let lane = 0; lane < attributes.length; lane++) {
        if (!reading.has(lane)) continue;
        const least = reading.least[lane]!;
        const greatest = reading.greatest[lane]!;
        const codes = least === greatest || attributes[lane]!.scale.isOrdered ? undefined : reading.distinct(lane);
        if (!codes || codes.length > MAX_KEYS) footprint.add().set(lane, keyOf(lane, least), keyOf(lane, greatest));
        else for (const code of codes) footprint.add().set(lane, keyOf(lane, code), keyOf(lane, code));
      }
    },
  };
}
