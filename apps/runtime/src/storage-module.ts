import { type DynamicModule, Module } from '@nestjs/common';
import { CatalogView, FilterStore } from '#libs/catalog';
import type { Log } from '#libs/log';
import type { Logger } from '#libs/toolkit';
import { Lifetime } from './lifetime.js';
import { provide, serviceModule } from './providers.js';
import { LOG, LOGGER } from './tokens.js';

/** The log, and the catalog that is read from it. */
@Module({})
export class StorageModule {
  static on(open: (logger: Logger, signal: AbortSignal) => Promise<Log>): DynamicModule {
    return serviceModule(StorageModule, [
      provide(LOG, [LOGGER, Lifetime], async (logger, lifetime) => {
        const log = await open(logger, lifetime.signal());
        lifetime.onStop(() => log.close());
        return log;
      }),
      provide(CatalogView, [LOG, LOGGER, Lifetime], (log, logger, lifetime) =>
        CatalogView.follow(log, logger, lifetime.signal()),
      ),
      provide(FilterStore, [LOG], (log) => FilterStore.open(log)),
    ]);
  }
}
