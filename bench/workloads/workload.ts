import { Random } from './random.js';

export interface WorkloadFilter {
  readonly name: string;
  readonly where: string;
  /** An EventBridge pattern, as JSON text, that matches the same events of this workload as `where`. */
  readonly pattern: string;
}

/** Filters and events that are the same on every run. A smaller count gives the start of what a larger one gives. */
export interface Workload {
  readonly name: string;
  readonly defaultFilterCount: number;
  filters(count: number): Iterable<WorkloadFilter>;
  events(count: number): Buffer[];
}

/** One condition in both syntaxes. */
export interface Terms {
  readonly where: string;
  readonly pattern: Readonly<Record<string, unknown>>;
}

interface Recipe {
  readonly name: string;
  readonly defaultFilterCount: number;
  filter(random: Random): Terms;
  event(random: Random, index: number): object;
}

const FILTER_SEED = 1;
const EVENT_SEED = 2;

export function defineWorkload({ name, defaultFilterCount, filter, event }: Recipe): Workload {
  return {
    name,
    defaultFilterCount,
    *filters(count) {
      const random = new Random(FILTER_SEED);
      for (let index = 0; index < count; index++) {
        const { where, pattern } = filter(random);
        yield { name: `f${index}`, where, pattern: JSON.stringify(pattern) };
      }
    },
    events(count) {
      const random = new Random(EVENT_SEED);
      return Array.from({ length: count }, (_, index) => Buffer.from(JSON.stringify(event(random, index))));
    },
  };
}
