import { type DynamicModule, Module } from '@nestjs/common';
import { Lifetime, LOGGER, provide, serviceModule } from '#apps/runtime';
import { Balancer } from '#libs/balancing';
import { Attendance, whileLeading } from '#libs/membership';
import { describeMember, Peers, remoteOverlay } from '#libs/peers';
import { repeatEvery } from '#libs/toolkit';
import { AssignmentFollower } from '#libs/topology';

const ROUND_MS = 5_000;

@Module({})
export class BalancerModule {
  static register(zoneFilters: number): DynamicModule {
    return serviceModule(BalancerModule, [
      provide(
        Balancer,
        [Attendance, AssignmentFollower, Peers, LOGGER, Lifetime],
        ({ self, roster }, { layout }, peers, logger, lifetime) => {
          const balancer = new Balancer({
            roster,
            layout,
            zoneFilters,
            logger,
            loadOf: async (index) => (await describeMember(peers.to(index))).zones,
            overlayAt: (leader) => remoteOverlay(peers.to(leader)),
          });
          whileLeading(self, roster, logger, lifetime.signal(), (term) =>
            repeatEvery(ROUND_MS, 'balance the zones', logger, term, () => balancer.balance()),
          );
          return balancer;
        },
      ),
    ]);
  }
}
