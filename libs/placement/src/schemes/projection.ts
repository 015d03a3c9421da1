import type { Footprint } from '../footprint.js';
import { type Mapping, rangeIn, type ScaledAttribute, unitOf } from './mapping.js';

/** The paper draws its signs at random. So few columns would then often give two parallel rows; these never do. */
const SIGNS = [
  [1, 1, 1, 1],
  [1, -1, 1, -1],
];

/** PURE: the attributes, each scaled from 0 to 1, are projected onto two axes, and a box goes wherever its image does. */
export function projection(attributes: readonly ScaledAttribute[]): Mapping {
  const rows = SIGNS.slice(0, attributes.length);
  const lows = new Float64Array(attributes.length);
  const highs = new Float64Array(attributes.length);

  // Boxes and events are summed in one order, so rounding cannot part two that touch.
  function project(footprint: Footprint): void {
    footprint.add();
    for (let axis = 0; axis < rows.length; axis++) {
      let low = 0;
      let high = 0;
      for (let at = 0; at < attributes.length; at++) {
        const isAdded = rows[axis]![at]! > 0;
        low += isAdded ? lows[at]! : -highs[at]!;
        high += isAdded ? highs[at]! : -lows[at]!;
      }
      footprint.set(axis, low, high);
    }
  }

  return {
    axes: rows.map((signs) => ({
      name: attributes.map(({ name }, at) => (at === 0 ? name : `${signs[at]! > 0 ? '+' : '-'} ${name}`)).join(' '),
      show: (at) => at.toFixed(3),
    })),
    ofBox(box, footprint) {
      for (const [at, { scale }] of attributes.entries()) {
        const [low, high] = rangeIn(box, at);
        lows[at] = scale.unit(low);
        highs[at] = scale.unit(high);
      }
      project(footprint);
    },
    ofEvent(reading, footprint) {
      for (let at = 0; at < attributes.length; at++) {
        lows[at] = unitOf(attributes[at]!.scale, reading, at, reading.least);
        highs[at] = unitOf(attributes[at]!.scale, reading, at, reading.greatest);
      }
      project(footprint);
    },
  };
}
