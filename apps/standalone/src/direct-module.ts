import { hostname } from 'node:os';
import { type DynamicModule, Module } from '@nestjs/common';
import {
  CATALOG_COMMANDS,
  CLUSTER_VIEW,
  Description,
  GATEWAY_ROLE,
  Lifetime,
  LOG,
  LOGGER,
  newMember,
  OWN_ZONES,
  provide,
  ROUTERS,
  serviceModule,
  UPLOAD_WATCHER,
  ZONE_DIRECTORY,
} from '#apps/runtime';
import { CatalogView, CatalogWriter, FilterStore } from '#libs/catalog';
import { IndexServer } from '#libs/indexing';
import { WHOLE_STREAM } from '#libs/placement';
import { Router } from '#libs/routing';
import { clusterOfOne } from './cluster-of-one.js';

const ONE_ZONE = [WHOLE_STREAM];

/** Joins the services of one process by direct calls. Each stream is one zone, and this gateway owns everything. */
@Module({})
export class DirectModule {
  static register(): DynamicModule {
    const self = newMember('serve', hostname());
    const { id } = self;
    return serviceModule(DirectModule, [
      provide(
        CATALOG_COMMANDS,
        [LOG, CatalogView, FilterStore, LOGGER, Lifetime],
        async (log, catalog, store, logger, lifetime) => {
          const writer = new CatalogWriter(log, catalog, store, logger);
          await writer.lead(lifetime.signal());
          return writer.commands;
        },
      ),
      provide(OWN_ZONES, [], () => () => ONE_ZONE),
      provide(ZONE_DIRECTORY, [IndexServer], (index) => ({ zonesOf: () => ONE_ZONE, index, isRemote: false })),
      provide(UPLOAD_WATCHER, [IndexServer], (index) => index),
      provide(ROUTERS, [Router], (router) => router),
      provide(GATEWAY_ROLE, [], () => ({
        id,
        owns: ({ gatewayId = id }) => gatewayId === id,
        isGone: (gatewayId) => gatewayId !== id,
        findOwner: async () => undefined,
      })),
      provide(CLUSTER_VIEW, [CatalogView, Description], (...parts) => clusterOfOne(self, ...parts)),
    ]);
  }
}
