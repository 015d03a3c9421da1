import { RiffleError } from '#libs/errors';
import type { EventBatch, Log, PartitionBounds, ReadOptions, Table, TopicSettings } from '#libs/log';
import { Backoff, getOrCreate, type Logger, unlessAborted } from '#libs/toolkit';
import { Appender } from './client/appender.js';
import { Cluster } from './client/cluster.js';
import { Deadline } from './client/deadline.js';
import { Mistrust, Setback } from './client/faults.js';
import { Fetcher } from './client/fetcher.js';
import { END, offsetOf, offsetsOf, START } from './client/offsets.js';
import { KafkaTable } from './kafka-table.js';
import type { KafkaOptions } from './options.js';
import { eventsFromBatches } from './records/events-from-records.js';
import { recordsFromEvents } from './records/records-from-events.js';
import { Topics } from './topics.js';

/** The log on a Kafka cluster. Every call ends within about ten seconds, but for a read that was told to wait. */
export class KafkaLog implements Log {
  private readonly topics: Topics;
  private readonly fetcher: Fetcher;
  private readonly appender: Appender;
  private readonly tables = new Map<string, KafkaTable>();

  /** Waits until Kafka answers or the signal aborts. Bad credentials or certificates give UNAUTHENTICATED at once. */
  static async connect(options: KafkaOptions, logger: Logger, signal: AbortSignal): Promise<KafkaLog> {
    const cluster = new Cluster(options.brokers, { tls: options.tls, sasl: options.sasl });
    try {
      await untilReachable(cluster, options, logger, signal);
    } catch (error) {
      cluster.close();
      throw error;
    }
    return new KafkaLog(cluster, options, logger);
  }

  private constructor(
    private readonly cluster: Cluster,
    private readonly options: KafkaOptions,
    private readonly logger: Logger,
  ) {
    this.topics = new Topics(cluster, options.replicationFactor, logger);
    this.fetcher = new Fetcher(cluster);
    this.appender = new Appender(cluster);
  }

  ensureTopic(topic: string, settings: TopicSettings): Promise<void> {
    return this.topics.ensureEvents(topic, settings);
  }

  deleteTopic(topic: string): Promise<void> {
    return this.topics.delete(topic);
  }

  async bounds(topic: string): Promise<PartitionBounds[]> {
    const [starts, ends] = await offsetsOf(this.cluster, topic, [START, END], new Deadline());
    return starts!.map((start, partition) => ({ start, end: Math.max(start, ends![partition]!) }));
  }

  async offsetsAt(topic: string, timeMs: number): Promise<number[]> {
    // The end is asked first, so that a record that arrives between the two questions is not skipped.
    const [ends, found] = await offsetsOf(this.cluster, topic, [END, Math.max(0, Math.ceil(timeMs))], new Deadline());
    return found!.map((offset, partition) => (offset < 0 ? ends![partition]! : offset));
  }

  async append(topic: string, partition: number, events: readonly Buffer[]): Promise<number> {
    if (events.length === 0) return offsetOf(this.cluster, { topic, partition }, END, new Deadline());
    return this.appender.append({ topic, partition }, recordsFromEvents(events), new Deadline());
  }

  async read(topic: string, partition: number, from: number, options: ReadOptions): Promise<EventBatch> {
    const ref = { topic, partition };
    return eventsFromBatches(ref, await this.fetcher.read(ref, from, options), options.maxBytes, this.logger);
  }

  async table(name: string): Promise<Table> {
    const topic = this.options.tablePrefix + name;
    if (!this.tables.has(topic)) await this.topics.ensureTable(topic);
    return getOrCreate(this.tables, topic, () => new KafkaTable(topic, this.cluster, this.fetcher, this.appender));
  }

  async close(): Promise<void> {
    this.cluster.close();
  }
}

async function untilReachable(
  cluster: Cluster,
  { sasl }: KafkaOptions,
  logger: Logger,
  signal: AbortSignal,
): Promise<void> {
  const explain = async (error: unknown): Promise<never> => {
    if (!sasl && !(error instanceof Mistrust)) await cluster.checkNoLoginIsWanted();
    throw error;
  };
  const backoff = new Backoff(100, 1_000);
  for (let hasSaid = false; ; hasSaid = true) {
    signal.throwIfAborted();
    try {
      return await unlessAborted(cluster.survey().catch(explain), signal);
    } catch (cause) {
      if (cause instanceof Mistrust) {
        throw new RiffleError('UNAUTHENTICATED', `Could not connect to Kafka: ${cause.message}.`, { cause });
      }
      if (!(cause instanceof Setback)) throw cause;
      if (!hasSaid) logger.warn({ cause: cause.message }, 'Waiting for Kafka');
      await backoff.wait(signal);
    }
  }
}
