import type { Roster } from '#libs/membership';
import { Tally } from './tally.js';

/**
 * Spreads partitions evenly over the routers, moving as few as that takes. Both argument and result have, for each
 * stream, the router of each partition, or '' for none.
 */
export function assignPartitions(before: readonly (readonly string[])[], roster: Roster): string[][] {
  const routers = roster.working('router').map(({ id }) => id);
  const after = before.map((ids) => ids.map((id) => (roster.isGone(id) || roster.find(id)?.leaving ? '' : id)));
  if (routers.length === 0) return after;

  const counts = new Tally(after.flat());
  for (const ids of after) {
    for (const [partition, id] of ids.entries()) {
      const idlest = routers.reduce((a, b) => (counts.of(b) < counts.of(a) ? b : a));
      if (id !== '' && (!roster.find(id) || counts.of(id) <= counts.of(idlest) + 1)) continue;
      counts.replace([id], [idlest]);
      ids[partition] = idlest;
    }
  }
  return after;
}
