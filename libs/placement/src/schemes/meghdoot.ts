import { ABOVE, BELOW } from '../scale.js';
import type { Mapping, ScaledAttribute } from './mapping.js';

/**
 * Meghdoot (Gupta, Sahin, Agrawal and El Abbadi). A box is one point, with an axis for each end of each range, and an
 * event is the corner of the space in which the low ends are under its values and the high ends over them.
 */
export function meghdoot(attributes: readonly ScaledAttribute[]): Mapping {
  return {
    axes: attributes.flatMap(({ name, scale }) =>
      ['low', 'high'].map((end) => ({ name: `${end} end of ${name}`, show: scale.show })),
    ),
    ofBox(box, footprint) {
      footprint.add();
      for (const [axis, end] of box.entries()) footprint.set(axis, end, end);
    },
    ofEvent({ least, greatest }, footprint) {
      footprint.add();
      for (let at = 0; at < attributes.length; at++) {
        footprint.set(2 * at, BELOW, greatest[at]!).set(2 * at + 1, least[at]!, ABOVE);
      }
    },
  };
}
