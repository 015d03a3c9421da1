import { RiffleError } from '#libs/errors';
import { getOrCreate } from '#libs/toolkit';
import { Broker } from './broker.js';
import { type Address, formatAddress, parseAddress, type Security } from './connection.js';
import { Deadline } from './deadline.js';
import { check, closedError, CODE, Mistrust, Setback } from './faults.js';
import { type Metadata, metadata, type PartitionRef, saslHandshake } from './requests.js';

const METADATA_MS = 3_000;
/** How long a broker has to answer before the next is asked as well. */
const HEDGE_MS = 250;
const SECOND_OPINION_MS = 1_000;
const CROSS_CHECK_MS = 5_000;

/** Which brokers there are, and which of them leads each partition. */
export class Cluster {
  private readonly seeds: readonly Broker[];
  private readonly brokers = new Map<number, Broker>();
  /** The node id of each partition's leader, by topic. */
  private readonly leaders = new Map<string, readonly number[]>();
  private readonly lookups = new Map<string, Promise<readonly number[]>>();
  private controllerId = -1;
  private surveying: Promise<void> | undefined;
  private isClosed = false;
  private readonly crossChecks: NodeJS.Timeout;

  constructor(
    seeds: readonly string[],
    private readonly security: Security,
  ) {
    if (seeds.length === 0)
      throw new RiffleError('INVALID_ARGUMENT', 'No Kafka broker is named. Give one as HOST:PORT.');
    this.seeds = seeds.map((seed) => this.newBroker(parseAddress(seed)));
    let turn = 0;
    this.crossChecks = setInterval(() => this.crossCheck(turn++).catch(() => {}), CROSS_CHECK_MS).unref();
  }

  /** Learns who the brokers are. Requests to one that Kafka has given up on then fail, and are tried elsewhere. */
  survey(): Promise<void> {
    return (this.surveying ??= this.askAny([])
      .then((reply) => this.adoptBrokers(reply))
      .finally(() => (this.surveying = undefined)));
  }

  /** A broker that wants a login just hangs up on a client that gives none. Asked, it says which kinds it takes. */
  async checkNoLoginIsWanted(): Promise<void> {
    const ask = async (seed: Broker): Promise<void> => {
      const question = saslHandshake({ mechanism: '' });
      const reply = await seed.send('ask', question, new Deadline(SECOND_OPINION_MS)).catch(() => undefined);
      if (reply?.errorCode !== CODE.unsupportedSaslMechanism) return;
      const mechanisms = reply.enabledMechanisms.join(' or ');
      throw new Mistrust(`${seed.name} wants a login by ${mechanisms}. Give a SASL mechanism, user name and password`);
    };
    await Promise.all(this.seeds.map(ask));
  }

  broker(nodeId: number): Broker {
    if (this.isClosed) throw closedError();
    const broker = this.brokers.get(nodeId);
    if (!broker) throw new Setback(nodeId < 0 ? 'a partition has no leader' : `broker ${nodeId} is down`);
    return broker;
  }

  /** Retries `attempt` on the broker that takes administrative requests. */
  onController<Result>(deadline: Deadline, attempt: (broker: Broker) => Promise<Result>): Promise<Result> {
    return deadline.retry(async (isRetry) => {
      if (isRetry) await deadline.limit(this.survey());
      return attempt(this.broker(this.controllerId));
    });
  }

  /** Retries `attempt` on whichever broker leads the partition. */
  onLeader<Result>(
    ref: PartitionRef,
    deadline: Deadline,
    attempt: (broker: Broker) => Promise<Result>,
  ): Promise<Result> {
    const { topic, partition } = ref;
    return deadline.retry(async (isRetry) => {
      let leader = isRetry ? undefined : this.leaders.get(topic)?.[partition];
      const lookUp = (): Promise<readonly number[]> => this.describe(topic).finally(() => this.lookups.delete(topic));
      leader ??= (await deadline.limit(getOrCreate(this.lookups, topic, lookUp)))[partition];
      leader ??= (await deadline.limit(this.describe(topic, partition + 1)))[partition];
      if (leader === undefined) throw new RiffleError('NOT_FOUND', `Topic "${topic}" has no partition ${partition}.`);
      return attempt(this.broker(leader));
    });
  }

  /** Asks afresh for the node id of each partition's leader. */
  async describe(topic: string, expectedPartitions: number = 1): Promise<readonly number[]> {
    const countOf = (reply: Metadata): number => reply.topicMetadata[0]!.partitionMetadata.length;
    let reply = await this.askAny([topic]);
    this.adoptBrokers(reply);
    if (countOf(reply) < Math.max(expectedPartitions, this.leaders.get(topic)?.length ?? 0) && this.brokers.size > 1) {
      // Brokers learn of new topics and partitions one by one, so one that knows of too few may just be behind.
      for (const other of await this.askAll(topic)) if (countOf(other) > countOf(reply)) reply = other;
    }
    const { topicErrorCode, partitionMetadata } = reply.topicMetadata[0]!;
    if (topicErrorCode === CODE.unknownTopicOrPartition) {
      this.leaders.delete(topic);
      throw new RiffleError('NOT_FOUND', `Kafka has no topic "${topic}". Check its name: it may have been deleted.`);
    }
    check({ errorCode: topicErrorCode }, topic);
    const leaders = partitionMetadata.toSorted((a, b) => a.partitionId - b.partitionId).map(({ leader }) => leader);
    this.leaders.set(topic, leaders);
    return leaders;
  }

  /** What each broker that answers soon knows of the topic. */
  async askAll(topic: string): Promise<Metadata[]> {
    const deadline = new Deadline(SECOND_OPINION_MS);
    const asked = [...this.brokers.values()].map((broker) => broker.send('ask', metadata([topic]), deadline));
    return (await Promise.allSettled(asked)).flatMap((each) => (each.status === 'fulfilled' ? [each.value] : []));
  }

  close(): void {
    this.isClosed = true;
    clearInterval(this.crossChecks);
    for (const broker of [...this.seeds, ...this.brokers.values()]) broker.close(closedError());
  }

  /** A broker that is cut off from the rest goes on answering as if it led. Only another can say that it is out. */
  private async crossCheck(turn: number): Promise<void> {
    if (this.brokers.size < 2) return;
    const broker = [...this.brokers.values()][turn % this.brokers.size]!;
    const reply = await broker.send('ask', metadata([]), new Deadline(SECOND_OPINION_MS));
    if (reply.brokers.length > 0) this.adoptBrokers(reply);
  }

  /** The first answer, asking first the brokers that have been well for longest. */
  private askAny(topics: readonly string[]): Promise<Metadata> {
    if (this.isClosed) return Promise.reject(closedError());
    const known = [...this.brokers.values()];
    const seeds = this.seeds.filter((seed) => !known.some(({ name }) => name === seed.name));
    const candidates = [...known, ...seeds].sort((a, b) => a.troubledAtMs - b.troubledAtMs || 0);
    const deadline = new Deadline(METADATA_MS);
    return new Promise((resolve, reject) => {
      const failures: unknown[] = [];
      let asked = 0;
      let hedge: NodeJS.Timeout | undefined;
      const askNext = (): void => {
        clearTimeout(hedge);
        const broker = candidates[asked++];
        if (!broker) return;
        hedge = setTimeout(askNext, HEDGE_MS);
        const answered = broker.send('ask', metadata(topics), deadline).then((reply) => {
          if (reply.brokers.length === 0) throw new Setback(`${broker.name} is still starting`);
          asked = candidates.length;
          clearTimeout(hedge);
          resolve(reply);
        });
        answered.catch((error: unknown) => {
          if (failures.push(error) === candidates.length) {
            reject(failures.find((failure) => failure instanceof Mistrust) ?? failures[0]);
          }
          askNext();
        });
      };
      askNext();
    });
  }

  private adoptBrokers({ brokers, controllerId }: Metadata): void {
    if (this.isClosed) throw closedError();
    this.controllerId = controllerId;
    for (const [id, broker] of this.brokers) {
      if (brokers.some((live) => live.nodeId === id && formatAddress(live) === broker.name)) continue;
      this.brokers.delete(id);
      broker.close(new Setback(`${broker.name} has left the cluster`));
    }
    for (const { nodeId, host, port } of brokers)
      getOrCreate(this.brokers, nodeId, () => this.newBroker({ host, port }));
  }

  private newBroker(address: Address): Broker {
    return new Broker(address, this.security, () => void this.survey().catch(() => {}));
  }
}
