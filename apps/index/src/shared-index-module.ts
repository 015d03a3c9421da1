import { type DynamicModule, Module } from '@nestjs/common';
import { Handover, Lifetime, OWN_ZONES, provide, Readiness, serviceModule, token } from '#apps/runtime';
import { IndexServer } from '#libs/indexing';
import { Attendance } from '#libs/membership';
import { InternalServer, serveIndex } from '#libs/peers';
import { parseZone } from '#libs/placement';
import { AssignmentFollower, heldKey } from '#libs/topology';

/** What makes an index one of several: it holds the zones that the overlay gives it, and says which it has loaded. */
@Module({})
export class SharedIndexModule {
  static register(): DynamicModule {
    return serviceModule(SharedIndexModule, [
      provide(
        OWN_ZONES,
        [Attendance, AssignmentFollower],
        ({ self }, { layout }) =>
          (streamId) =>
            layout.value.zonesHeldBy(self.id, streamId).map(parseZone),
      ),
      provide(
        token<void>('assigned zones'),
        [IndexServer, Attendance, AssignmentFollower, InternalServer, Readiness, Handover, Lifetime],
        (index, { self, roster }, follower, server, readiness, handover, lifetime) => {
          const { layout } = follower;
          const loaded = (): string[] => index.loadedZones().map(({ streamId, zone }) => heldKey(streamId, zone));
          serveIndex(server, index);
          layout.listen(() => index.reconcile());
          void follower.keepReporting(loaded, index.changes, lifetime.signal());
          readiness.requireOnce(() => {
            if (!layout.value.assignment) return 'waiting for an overlay to assign zones';
            const held = new Set(loaded());
            return layout.value.keysHeldBy(self.id).every((key) => held.has(key)) ? undefined : 'loading zones';
          });
          const hasHeir = (): boolean =>
            roster.value.working('index').length > 0 && roster.value.leader('overlay') !== undefined;
          handover.await(() => !hasHeir() || layout.value.keysHeldBy(self.id).length === 0);
        },
      ),
    ]);
  }
}
