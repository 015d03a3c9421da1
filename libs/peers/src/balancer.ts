import type { Fleet } from '#libs/balancing';
import { RiffleError } from '#libs/errors';
import { BalancerServiceService, IndexServiceService, type Plan, RouterServiceService } from '#libs/internal-api';
import type { Watched } from '#libs/toolkit';
import type { Layout } from '#libs/topology';
import type { InternalServer } from './internal-server.js';
import { describeMember } from './member.js';
import { remoteOverlay } from './overlay.js';
import { unpackEvents } from './packing.js';
import type { Peers } from './peers.js';

const PROMPTLY = { timeoutMs: 5_000 };

export function serveBalancer(server: InternalServer, latestPlan: () => Plan): void {
  server.add(BalancerServiceService, { getPlan: server.unary(() => ({ plan: latestPlan() })) });
}

export async function remotePlan(peers: Peers): Promise<Plan> {
  const leader = peers.roster.value.leader('balancer');
  if (leader) return (await peers.to(leader).call(BalancerServiceService.getPlan, {}, PROMPTLY)).plan!;
  throw new RiffleError('FAILED_PRECONDITION', 'The cluster has no balancer. Start one with "riffle run balancer".');
}

export function remoteFleet(peers: Peers, layout: Watched<Layout>): Fleet {
  return {
    roster: () => peers.roster.value,
    layout: () => layout.value,
    describe: (member) => describeMember(peers.to(member)),
    reshape: (overlay, request) => remoteOverlay(peers.to(overlay)).reshape(request),
    sampleEvents: async (router, streamId) =>
      unpackEvents((await peers.to(router).call(RouterServiceService.sampleEvents, { streamId }, PROMPTLY)).events!),
    sampleFilters: async (index, streamId, zone) => {
      const { filters } = await peers.to(index).call(IndexServiceService.sampleFilters, { streamId, zone }, PROMPTLY);
      return filters.map(({ isPattern, text }) => ({ syntax: isPattern ? 'pattern' : 'where', text }));
    },
  };
}
