import { halvesOf, type Zone } from '#libs/indexing';

export interface Shard {
  readonly zone: Zone;
  readonly filters: number;
}

export interface ShardLimits {
  /** A shard with more filters than this is split. */
  readonly zoneFilters: number;
  readonly indexServers: number;
  readonly replicas: number;
}

export interface Reshaping {
  readonly remove: Zone[];
  readonly add: Zone[];
  readonly reason: string;
}

/** Neighbours merge only well below the size at which one splits, so that a count near the limit does not flap. */
const MERGE_SHARE = 0.4;

/**
 * The next change to a stream's shards, which are given in order, under HyperCBR's placement (Castelli, Costa and
 * Picco): a filter goes to every replica of one shard, and an event to one replica of every shard. Each shard costs every
 * event a message, so there are as few as will hold the filters, and no more than there are servers to keep apart.
 */
export function planShards(shards: readonly Shard[], limits: ShardLimits): Reshaping | undefined {
  const { zoneFilters, indexServers, replicas } = limits;
  const room = Math.max(0, Math.ceil(indexServers / replicas) - shards.length);
  const heavy = shards
    .filter(({ zone, filters }) => filters > zoneFilters && zone.to - zone.from > 1)
    .sort((a, b) => b.filters - a.filters)
    .slice(0, room);
  if (heavy.length > 0) {
    const remove = heavy.map(({ zone }) => zone);
    return { remove, add: remove.flatMap(halvesOf), reason: `split: more than ${zoneFilters} filters` };
  }

  for (let at = 1; at < shards.length; at++) {
    const [left, right] = [shards[at - 1]!, shards[at]!];
    const filters = left.filters + right.filters;
    if (filters > MERGE_SHARE * zoneFilters) continue;
    const add = [{ from: left.zone.from, to: right.zone.to }];
    return { remove: [left.zone, right.zone], add, reason: `merge: only ${filters} filters` };
  }
  return undefined;
}
