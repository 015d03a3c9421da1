import type { StreamAssignment } from '#libs/internal-api';
import type { Roster } from '#libs/membership';
import { Tally } from './tally.js';

type Partitions = Pick<StreamAssignment, 'routers' | 'pinned'>;

/** Spreads partitions evenly over the routers, moving as few as that takes, and none that the balancer has placed. */
export function assignPartitions(before: readonly Partitions[], roster: Roster): Partitions[] {
  const working = roster.working('router').map(({ id }) => id);
  const after = before.map((stream) => {
    const routers = stream.routers.map((id) => (roster.isGone(id) || roster.find(id)?.leaving ? '' : id));
    return { routers, pinned: stream.pinned.filter((partition) => routers[partition]) };
  });
  if (working.length === 0) return after;

  const counts = new Tally(after.flatMap(({ routers }) => routers));
  for (const { routers, pinned } of after) {
    for (const [partition, id] of routers.entries()) {
      const idlest = working.reduce((a, b) => (counts.of(b) < counts.of(a) ? b : a));
      if (id !== '' && (!roster.find(id) || pinned.includes(partition) || counts.of(id) <= counts.of(idlest) + 1))
        continue;
      counts.replace([id], [idlest]);
      routers[partition] = idlest;
    }
  }
  return after;
}
