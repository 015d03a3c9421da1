import { afterAll, beforeAll } from 'vitest';
import { type Kafka, type KafkaOptions, startKafka } from '../../tools/kafka.js';
import { type Redis, startRedis } from '../../tools/redis.js';

/** A Kafka and a Redis for the tests of one file. */
export function useBackends(options: KafkaOptions = {}) {
  const backends = {
    kafka: undefined as unknown as Kafka,
    redis: undefined as unknown as Redis,
    get addresses() {
      return { kafka: backends.kafka.brokers, redis: backends.redis.url };
    },
  };
  beforeAll(async () => {
    backends.redis = await startRedis();
    backends.kafka = await startKafka(options);
  });
  afterAll(async () => {
    await Promise.all([backends.kafka?.stop(), backends.redis?.stop()]);
  });
  return backends;
}

/** Makes Kafka drop old events within a test's time. */
export const QUICK_RETENTION = { 'log.retention.check.interval.ms': 200, 'log.initial.task.delay.ms': 200 };
