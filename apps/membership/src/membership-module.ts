import { type DynamicModule, Module } from '@nestjs/common';
import { Lifetime, LOGGER, MEMBERSHIP, provide, Readiness, serviceModule } from '#apps/runtime';
import { Registry } from '#libs/membership';
import { InternalServer, serveMembership } from '#libs/peers';
import { type RedisOptions, RedisSoftState } from '#libs/soft-state-redis';

@Module({})
export class MembershipModule {
  static register(redis: RedisOptions, cluster: string): DynamicModule {
    return serviceModule(MembershipModule, [
      provide(
        MEMBERSHIP,
        [InternalServer, Readiness, LOGGER, Lifetime],
        async (server, readiness, logger, lifetime) => {
          const store = new RedisSoftState(redis, cluster);
          lifetime.onStop(() => store.close());
          const registry = new Registry(store);
          await registry.start(logger, lifetime.signal());
          readiness.require(() => registry.problem);
          serveMembership(server, registry);
          return registry;
        },
      ),
    ]);
  }
}
