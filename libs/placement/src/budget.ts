// Copying every filter to every server would balance any load, and scale no stream. This says how far to spread them.

export interface FleetSize {
  readonly servers: number;
  /** The least number of servers that hold each zone. */
  readonly replicas: number;
  /** A zone is not split for its filters while it has no more than this. */
  readonly zoneFilters: number;
  /** How many filters a server has memory for. By default, any number. */
  readonly serverFilters?: number;
}

/**
 * A server's share of the filters falls as this power of the fleet's size. At 1 there would be no room for copies and
 * replicas; at a half, sixty-four servers would hold only eight times as many as one.
 */
const SPREAD = 0.75;

/** A server may hold this many times what one zone may. */
export const SERVER_SLACK = 1.35;

/** The most filters that one zone should have. */
export function zoneBudget(filterCount: number, fleet: FleetSize): number {
  const { servers, replicas, zoneFilters, serverFilters = Infinity } = fleet;
  const budget = Math.max(zoneFilters, filterCount / Math.max(1, servers / replicas) ** SPREAD);
  // Splitting helps with memory only if there is another server for a half to go to.
  return servers > replicas ? Math.min(budget, serverFilters / SERVER_SLACK) : budget;
}
