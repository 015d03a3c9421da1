export interface PartitionLoad {
  readonly streamId: string;
  readonly partition: number;
  readonly router: string;
  /** Seconds of its router's time in each second. */
  readonly work: number;
}

export interface PartitionPlan {
  readonly move?: PartitionLoad & { readonly to: string; readonly reason: string };
  readonly routersWanted: number;
}

/** Times the mean. */
const BUSY = 1.3;
/** Of the busiest's load. A smaller gain could be noise. */
const LEAST_GAIN = 0.1;

/** The overlay gives routers equal numbers of partitions. This mends, a move at a time, what unequal traffic makes of that. */
export function planPartitions(
  partitions: readonly PartitionLoad[],
  routers: readonly string[],
  { idleWork, targetWork }: { readonly idleWork: number; readonly targetWork: number },
): PartitionPlan {
  const loadOf = (router?: string): number =>
    partitions.reduce((sum, each) => (router === undefined || each.router === router ? sum + each.work : sum), 0);
  // A partition is read by one router, so more routers than partitions would stand idle.
  const routersWanted = Math.max(1, Math.min(partitions.length, Math.ceil(loadOf() / targetWork)));
  const byLoad = routers.map((id) => ({ id, load: loadOf(id) })).sort((a, b) => a.load - b.load);
  const [lightest, busiest, mean] = [byLoad[0], byLoad.at(-1), loadOf() / routers.length];
  if (!lightest || !busiest || busiest.load <= Math.max(idleWork, BUSY * mean)) return { routersWanted };

  const peakAfter = ({ work }: PartitionLoad): number => Math.max(busiest.load - work, lightest.load + work);
  const [best] = partitions.filter(({ router }) => router === busiest.id).sort((a, b) => peakAfter(a) - peakAfter(b));
  if (!best || peakAfter(best) > (1 - LEAST_GAIN) * busiest.load) return { routersWanted };
  const reason = `${busiest.id} carries ${(busiest.load / mean).toFixed(2)} times the routers' mean load`;
  return { routersWanted, move: { ...best, to: lightest.id, reason } };
}
