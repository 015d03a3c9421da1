import { describe } from 'vitest';
import { LocalCluster } from '../../tools/riffle-cluster.js';
import { describeConformance } from '../conformance/suite.js';
import { startServer } from '../support/server.js';
import { QUICK_RETENTION, useBackends } from './support.js';

const backends = useBackends({ properties: QUICK_RETENTION });

describe('one process', () => {
  describeConformance('serve --kafka', () => startServer({ args: ['--kafka', backends.kafka.brokers.join()] }));
});

// Half of the subscriptions fall to the gateway that is not called, and a stream with many filters is split.
describe('six services', () => {
  describeConformance('the cluster', async () => {
    const counts = { gateway: 2, router: 2, index: 3 };
    const cluster = await LocalCluster.start({
      ...backends.addresses,
      counts,
      env: { RIFFLE_ZONE_FILTERS: '100', RIFFLE_BALANCE_EVERY: '0.5' },
    });
    return { address: cluster.of('gateway')[0]!.address, stop: () => cluster.stop() };
  });
});
