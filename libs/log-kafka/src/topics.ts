import { isRiffleError, RiffleError } from '#libs/errors';
import type { TopicSettings } from '#libs/log';
import { type Logger, MiB } from '#libs/toolkit';
import type { Cluster } from './client/cluster.js';
import { Deadline } from './client/deadline.js';
import { check, CODE, Setback } from './client/faults.js';
import { END, offsetsOf } from './client/offsets.js';
import { MAX_BATCH_BYTES } from './client/producer.js';
import {
  type Config,
  createPartitions,
  createTopics,
  deleteTopics,
  describeConfig,
  setConfigs,
} from './client/requests.js';

const HOUR_MS = 3_600_000;
const WEEK_MS = 7 * 24 * HOUR_MS;
const REPLICAS = 3;
const UNLIMITED = -1;

type Settings = Readonly<Record<string, string | number | boolean>>;

const SAFE: Settings = {
  'unclean.leader.election.enable': false,
  'max.message.bytes': MAX_BATCH_BYTES,
  'message.timestamp.type': 'LogAppendTime',
};

/** Kafka never compacts the newest segment, and a service reads all of it when it starts, so segments are small. */
const TABLE: Settings = {
  'cleanup.policy': 'compact',
  'delete.retention.ms': WEEK_MS,
  'segment.bytes': MAX_BATCH_BYTES,
  'segment.ms': HOUR_MS,
};

/** Kafka drops whole segments, so a segment is a fraction of what is kept. */
function retentionOf({ retentionMs, retentionBytes }: TopicSettings): Settings {
  const quarter = (whole: number, least: number, most: number): number =>
    Math.min(most, Math.max(least, Math.ceil((whole || Infinity) / 4)));
  return {
    'retention.ms': retentionMs || UNLIMITED,
    'retention.bytes': retentionBytes || UNLIMITED,
    'segment.ms': quarter(retentionMs, 60_000, WEEK_MS),
    'segment.bytes': quarter(retentionBytes, MAX_BATCH_BYTES, 1024 * MiB),
  };
}

function configsOf(settings: Settings): Config[] {
  return Object.entries(settings).map(([name, value]) => ({ name, value: String(value) }));
}

/** Creates, changes and deletes Riffle's own topics. */
export class Topics {
  constructor(
    private readonly cluster: Cluster,
    private readonly replicationFactor: number | undefined,
    private readonly logger: Logger,
  ) {}

  async ensureEvents(topic: string, settings: TopicSettings): Promise<void> {
    const deadline = new Deadline();
    const { partitions } = settings;
    const retention = retentionOf(settings);
    if (!(await this.create(topic, partitions, { 'cleanup.policy': 'delete', ...retention }, deadline))) {
      await this.cluster.onController(deadline, async (broker) => {
        check(await broker.send('write', setConfigs(topic, configsOf(retention)), deadline), topic);
        const growth = createPartitions({ topicPartitions: [{ topic, count: partitions }], timeout: deadline.leftMs });
        const outcome = (await broker.send('write', growth, deadline)).topicErrors[0]!;
        // That is the answer if it has as many or more.
        if (outcome.errorCode !== CODE.invalidPartitions) check(outcome, topic);
      });
    }
    await this.untilServed(topic, partitions, deadline);
  }

  async ensureTable(topic: string): Promise<void> {
    const deadline = new Deadline();
    const exists = await deadline
      .retry(() => deadline.limit(this.cluster.describe(topic)))
      .catch((error: unknown) => {
        if (!isRiffleError(error, 'NOT_FOUND')) throw error;
      });
    const isNew = !exists && (await this.create(topic, 1, TABLE, deadline));
    if (!exists) await this.untilServed(topic, 1, deadline);
    if (!isNew) await this.checkCompacted(topic, deadline);
  }

  async delete(topic: string): Promise<void> {
    const deadline = new Deadline();
    await this.cluster.onController(deadline, async (broker) => {
      const request = deleteTopics({ topics: [topic], timeout: deadline.leftMs });
      const outcome = (await broker.send('write', request, deadline)).topicErrors[0]!;
      if (outcome.errorCode !== CODE.unknownTopicOrPartition) check(outcome, topic);
    });
  }

  /** False if it was there already. */
  private create(topic: string, numPartitions: number, settings: Settings, deadline: Deadline): Promise<boolean> {
    return this.cluster.onController(deadline, async (broker) => {
      // Kafka lists only the brokers that are up, but places replicas on the others too. So it is asked, not counted.
      for (let replicationFactor = this.replicationFactor ?? REPLICAS; ; replicationFactor--) {
        const configEntries = configsOf({
          ...SAFE,
          'min.insync.replicas': Math.min(2, replicationFactor),
          ...settings,
        });
        const topics = [{ topic, numPartitions, replicationFactor, configEntries }];
        const request = createTopics({ topics, validateOnly: false, timeout: deadline.leftMs });
        const outcome = (await broker.send('write', request, deadline)).topicErrors[0]!;
        if (outcome.errorCode === CODE.topicAlreadyExists) return false;
        const mayHaveFewer = this.replicationFactor === undefined && replicationFactor > 1;
        if (outcome.errorCode === CODE.invalidReplicationFactor && mayHaveFewer) continue;
        check(outcome, topic);
        this.logger.info({ topic, partitions: numPartitions, replicationFactor }, 'Created a Kafka topic');
        return true;
      }
    });
  }

  /** Waits until every broker knows the partitions and their leaders serve, so that any process can use them at once. */
  private untilServed(topic: string, partitions: number, deadline: Deadline): Promise<void> {
    return deadline.retry(async () => {
      const known = (await this.cluster.askAll(topic)).map((reply) => reply.topicMetadata[0]!);
      for (const { topicErrorCode, partitionMetadata } of known) {
        check({ errorCode: topicErrorCode }, topic);
        if (partitionMetadata.length < partitions) throw new Setback(`"${topic}" does not have its partitions yet`);
      }
      await offsetsOf(this.cluster, topic, [END], deadline);
    });
  }

  /** Someone else may have created it, or a broker that creates whatever is asked for. */
  private checkCompacted(topic: string, deadline: Deadline): Promise<void> {
    return this.cluster.onController(deadline, async (broker) => {
      const resource = (await broker.send('ask', describeConfig(topic, 'cleanup.policy'), deadline)).resources[0]!;
      check(resource, topic);
      const policy = resource.configEntries[0]?.configValue;
      if (policy === 'compact') return;
      const cause = `Topic "${topic}" has cleanup.policy=${policy}, so Kafka would delete what Riffle keeps there.`;
      throw new RiffleError('FAILED_PRECONDITION', `${cause} Set cleanup.policy=compact on it.`);
    });
  }
}
