import type { HeartbeatRequest, View } from '#libs/internal-api';
import { Backoff } from '#libs/toolkit';

/** What a member asks of the membership service. */
export interface MembershipService {
  /** Renews a lease. Resolves with the view once it is not the known one, or with nothing after `holdMs`. */
  heartbeat(request: HeartbeatRequest, signal: AbortSignal): Promise<View | undefined>;
  leave(memberId: string): Promise<void>;
}

export interface Timing {
  /** A member that has been silent for this long is taken for dead. */
  readonly leaseMs: number;
  /** How long a heartbeat waits for news, and so how often a member sends one. */
  readonly holdMs: number;
  /** How often renewals are written and the view is read. */
  readonly tickMs: number;
}

/**
 * A lease must outlast one lost heartbeat: the hold before it, twice the hold until it is given up, and the tick that
 * writes the next, sent to another server.
 */
export const TIMING: Timing = { leaseMs: 6_000, holdMs: 1_500, tickMs: 500 };

/** After an outage, members have one lease in which to be heard again, so no pause between tries comes near that. */
export function backoffWithin({ leaseMs }: Timing): Backoff {
  return new Backoff(undefined, leaseMs / 8);
}
