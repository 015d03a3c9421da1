import { type DynamicModule, Module } from '@nestjs/common';
import { Description, Lifetime, LOGGER, Metrics, OWN_ZONES, provide, Readiness, serviceModule } from '#apps/runtime';
import { CatalogView, FilterStore } from '#libs/catalog';
import { IndexServer } from '#libs/indexing';

@Module({})
export class IndexModule {
  static register(): DynamicModule {
    return serviceModule(IndexModule, [
      provide(
        IndexServer,
        [CatalogView, FilterStore, OWN_ZONES, Description, Readiness, Metrics, LOGGER, Lifetime],
        (catalog, store, zones, description, readiness, metrics, logger, lifetime) => {
          const index = new IndexServer(catalog, store, zones);
          index.start(logger, lifetime.signal());
          readiness.requireOnce(() => (index.isLoading ? 'loading filters' : undefined));
          description.add(() => ({ zones: index.loadedZones() }));
          metrics.gauge(
            'riffle.index.filters',
            'Filters held, with those of recent versions and of uploads.',
            () => index.filterCount,
          );
          metrics.counter('riffle.index.events', 'Events matched, once for each zone.', () => index.totals.events);
          metrics.counter('riffle.index.work.seconds', 'Time spent matching.', () => index.totals.workSeconds);
          return index;
        },
      ),
    ]);
  }
}
