import { type DynamicModule, Module } from '@nestjs/common';
import { Handover, provide, Readiness, serviceModule, token, ZONE_DIRECTORY } from '#apps/runtime';
import { CatalogView } from '#libs/catalog';
import { Attendance } from '#libs/membership';
import { InternalServer, Peers, RemoteZones, serveRouter } from '#libs/peers';
import { Router } from '#libs/routing';
import { AssignmentFollower } from '#libs/topology';

/** What makes a router one of several: it serves gateways, and asks index servers, in other processes. */
@Module({})
export class SharedRouterModule {
  static register(): DynamicModule {
    return serviceModule(SharedRouterModule, [
      provide(ZONE_DIRECTORY, [Peers, AssignmentFollower], (peers, { layout }) => new RemoteZones(peers, layout)),
      provide(
        token<void>('feeds'),
        [Router, CatalogView, Attendance, AssignmentFollower, InternalServer, Readiness, Handover],
        (router, catalog, { roster }, { layout }, server, readiness, handover) => {
          serveRouter(server, router, catalog);
          readiness.requireOnce(() =>
            layout.value.assignment ? undefined : 'waiting for an overlay to assign partitions',
          );
          handover.await(() => roster.value.working('router').length === 0 || router.progress().length === 0);
        },
      ),
    ]);
  }
}
