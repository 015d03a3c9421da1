import { setMaxListeners } from 'node:events';
import { type Admin, Kafka as Kafkajs, logLevel } from 'kafkajs';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { type Logger, newId, silentLogger } from '#libs/toolkit';
import { type Kafka, type KafkaOptions as ServerOptions, startKafka } from '../../../../tools/kafka.js';
import { KafkaLog } from '../kafka-log.js';
import type { KafkaOptions } from '../options.js';

export const FOR_EVER = { retentionMs: 0, retentionBytes: 0 };
export const ALL = { maxBytes: 2 ** 20 };
export const TABLE_PREFIX = 'table.';

export const put = (key: string, value: string | Buffer) => ({ key, value: Buffer.from(value) });
export const range = (length: number) => Array.from({ length }, (_, n) => n);

function connect(brokers: string[], options: Partial<KafkaOptions> = {}, logger: Logger = silentLogger) {
  return KafkaLog.connect({ brokers, tablePrefix: TABLE_PREFIX, ...options }, logger, AbortSignal.timeout(30_000));
}

/** A connection of this test's own, as another process would have. */
export async function connectForTest(...args: Parameters<typeof connect>) {
  const log = await connect(...args);
  onTestFinished(() => log.close());
  return log;
}

/** Aborts when the test ends. */
export function testSignal() {
  const ended = new AbortController();
  setMaxListeners(0, ended.signal);
  onTestFinished(() => ended.abort());
  return ended.signal;
}

/** One Kafka for the tests of a file, with a log on it and another client's view of it. */
export function useKafka(options: () => ServerOptions | Promise<ServerOptions> = () => ({})) {
  const fixture = {
    kafka: undefined as unknown as Kafka,
    log: undefined as unknown as KafkaLog,

    async newTopic(partitions = 1) {
      const topic = `ours-${newId()}`;
      await fixture.log.ensureTopic(topic, { partitions, ...FOR_EVER });
      return topic;
    },

    /** With Kafka's defaults, but for these settings. */
    async newForeignTopic(numPartitions = 1, settings: Record<string, string> = {}, topic = `theirs-${newId()}`) {
      const configEntries = Object.entries(settings).map(([name, value]) => ({ name, value }));
      await fixture.administer((admin) =>
        admin.createTopics({ waitForLeaders: false, topics: [{ topic, numPartitions, configEntries }] }),
      );
      await expect.poll(() => fixture.log.bounds(topic)).toHaveLength(numPartitions);
      return topic;
    },

    async settingsOf(name: string) {
      const { resources } = await fixture.administer((admin) =>
        admin.describeConfigs({ includeSynonyms: false, resources: [{ type: 2, name }] }),
      );
      return Object.fromEntries(resources[0]!.configEntries.map((entry) => [entry.configName, entry.configValue]));
    },

    async administer<Result>(work: (admin: Admin) => Promise<Result>) {
      const admin = new Kafkajs({ brokers: fixture.kafka.brokers, logLevel: logLevel.NOTHING }).admin();
      await admin.connect();
      return work(admin).finally(() => admin.disconnect());
    },
  };
  beforeAll(async () => {
    fixture.kafka = await startKafka(await options());
    fixture.log = await connect(fixture.kafka.brokers);
  });
  afterAll(async () => {
    await fixture.log?.close();
    await fixture.kafka?.stop();
  });
  return fixture;
}
