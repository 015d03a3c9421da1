// Ranges alone, in three dimensions: there is no equality to hash on. About eight of a million filters match an event.
import { toCents } from './random.js';
import { and, between } from './terms.js';
import { defineWorkload } from './workload.js';

export const boxes = defineWorkload({
  name: 'boxes',
  defaultFilterCount: 1_000_000,
  filter: (random) =>
    and(
      ...['x', 'y', 'z'].map((axis) => {
        const low = random.decimal(0, 970);
        return between(axis, low, toCents(low + random.decimal(10, 30)));
      }),
    ),
  event: (random, id) => ({ id, x: random.decimal(0, 1000), y: random.decimal(0, 1000), z: random.decimal(0, 1000) }),
});
