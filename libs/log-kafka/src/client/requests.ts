// Every request that we make, each in one version that Kafka has spoken since 2.3.
import { MiB } from '#libs/toolkit';
import { Decoder, Encoder, type Exchange, kafkajsExchange } from './kafkajs.js';

const CONSUMER = -1;
const READ_COMMITTED = 1;
const ALL_REPLICAS = -1;
const TOPIC_RESOURCE = 2;
const SET_CONFIG = 0;
const FETCH_REPLY_BYTES = 16 * MiB;

export interface Outcome {
  readonly errorCode: number;
  readonly errorMessage?: string | null;
}

export interface Metadata {
  readonly brokers: readonly { nodeId: number; host: string; port: number }[];
  readonly controllerId: number;
  readonly topicMetadata: readonly {
    topic: string;
    topicErrorCode: number;
    partitionMetadata: readonly { partitionId: number; leader: number }[];
  }[];
}

export interface ProducerId {
  readonly producerId: string;
  readonly producerEpoch: number;
}

type Transaction = ProducerId & { transactionalId: string };
type TopicOutcomes = { topicErrors: Outcome[] };

const anyMetadata = kafkajsExchange<{ topics: readonly string[]; allowAutoTopicCreation: false }, Metadata>(
  'metadata',
  6,
);

export function metadata(topics: readonly string[]): Exchange<Metadata> {
  const { request, decode } = anyMetadata({ topics, allowAutoTopicCreation: false });
  if (topics.length > 0) return { request, decode };
  // kafkajs would send an empty list as null, which asks for every topic.
  return { request: { ...request, encode: async () => new Encoder().writeInt32(0).writeBoolean(false) }, decode };
}

type Offsets = { responses: { partitions: (Outcome & { partition: number; offset: string })[] }[] };
const anyOffsets = kafkajsExchange<object, Offsets>('listOffsets', 3);

export function listOffsets(topic: string, partitions: readonly number[], timestamp: number): Exchange<Offsets> {
  const topics = [{ topic, partitions: partitions.map((partition) => ({ partition, timestamp })) }];
  return anyOffsets({ replicaId: CONSUMER, isolationLevel: READ_COMMITTED, topics });
}

export const createTopics = kafkajsExchange<
  {
    topics: { topic: string; numPartitions: number; replicationFactor: number; configEntries: Config[] }[];
    validateOnly: false;
    timeout: number;
  },
  TopicOutcomes
>('createTopics', 3);

export const createPartitions = kafkajsExchange<
  { topicPartitions: { topic: string; count: number }[]; timeout: number },
  TopicOutcomes
>('createPartitions', 1);

export const deleteTopics = kafkajsExchange<{ topics: string[]; timeout: number }, TopicOutcomes>('deleteTopics', 1);

export const saslHandshake = kafkajsExchange<{ mechanism: string }, Outcome & { enabledMechanisms: string[] }>(
  'saslHandshake',
  1,
);

export const findCoordinator = kafkajsExchange<
  { coordinatorKey: string; coordinatorType: number },
  Outcome & { coordinator: { nodeId: number } }
>('findCoordinator', 2);

export const initProducerId = kafkajsExchange<
  { transactionalId: string | null; transactionTimeout: number },
  Outcome & ProducerId
>('initProducerId', 1);

export const addPartitionsToTxn = kafkajsExchange<
  Transaction & { topics: { topic: string; partitions: number[] }[] },
  { errors: { partitionErrors: Outcome[] }[] }
>('addPartitionsToTxn', 1);

export const endTxn = kafkajsExchange<Transaction & { transactionResult: boolean }, Outcome>('endTxn', 1);

export interface Config {
  readonly name: string;
  readonly value: string;
}

type Configs = { resources: (Outcome & { configEntries: { configName: string; configValue: string }[] })[] };
const anyConfigs = kafkajsExchange<object, Configs>('describeConfigs', 2);

export function describeConfig(topic: string, name: string): Exchange<Configs> {
  return anyConfigs({
    resources: [{ type: TOPIC_RESOURCE, name: topic, configNames: [name] }],
    includeSynonyms: false,
  });
}

/** Leaves the topic's other settings alone, which the request that kafkajs has would reset. */
export function setConfigs(topic: string, configs: readonly Config[]): Exchange<Outcome> {
  const encode = async (): Promise<Encoder> => {
    const body = new Encoder().writeInt32(1).writeInt8(TOPIC_RESOURCE).writeString(topic).writeInt32(configs.length);
    for (const { name, value } of configs) body.writeString(name).writeInt8(SET_CONFIG).writeString(value);
    return body.writeBoolean(false);
  };
  const decode = (payload: Buffer): Outcome => {
    const reply = new Decoder(payload);
    const clientSideThrottleTime = reply.readInt32();
    const read = (): Outcome => ({ errorCode: reply.readInt16(), errorMessage: reply.readString() });
    return Object.assign(reply.readArray(read)[0]!, { clientSideThrottleTime });
  };
  return { request: { apiKey: 44, apiVersion: 0, apiName: 'IncrementalAlterConfigs', encode }, decode };
}

export interface PartitionRef {
  readonly topic: string;
  readonly partition: number;
}

type Produced = {
  topics: { topicName: string; partitions: (Outcome & { partition: number; baseOffset: string })[] }[];
};
const anyProduce = kafkajsExchange<object, Produced>('produce', 7);

export function produce(
  { topic, partition }: PartitionRef,
  batch: Buffer,
  transactionalId: string | null,
  timeoutMs: number,
): Exchange<Produced> {
  const { request, decode } = anyProduce({ acks: ALL_REPLICAS, topicData: [] });
  const encode = async (): Promise<Encoder> => {
    const body = new Encoder().writeString(transactionalId).writeInt16(ALL_REPLICAS).writeInt32(timeoutMs);
    return body.writeInt32(1).writeString(topic).writeInt32(1).writeInt32(partition).writeBytes(batch);
  };
  return { request: { ...request, encode }, decode };
}

export interface Wanted extends PartitionRef {
  readonly offset: number;
  readonly maxBytes: number;
}

export interface Fetched extends PartitionRef, Outcome {
  readonly lastStableOffset: number;
  readonly aborted: readonly { producerId: number; firstOffset: number }[];
  /** Record batches as they are stored. The last may be cut short. */
  readonly records: Buffer;
}

type FetchReply = { clientSideThrottleTime: number; partitions: Fetched[] };
const anyFetch = kafkajsExchange<object, unknown>('fetch', 10);

/** A partition may be named only once. The reply may leave partitions out, as it does when a quota is exceeded. */
export function fetch(wanted: readonly Wanted[], maxWaitTime: number): Exchange<FetchReply> {
  const topics = wanted.map(({ topic, partition, offset, maxBytes }) => ({
    topic,
    partitions: [{ partition, fetchOffset: offset, maxBytes: Math.min(Math.max(1, maxBytes), FETCH_REPLY_BYTES) }],
  }));
  const limits = { maxWaitTime, minBytes: 1, maxBytes: FETCH_REPLY_BYTES };
  const { request } = anyFetch({ replicaId: CONSUMER, isolationLevel: READ_COMMITTED, ...limits, topics });
  return { request, decode: decodeFetch };
}

function decodeFetch(payload: Buffer): FetchReply {
  const reply = new Decoder(payload);
  const int64 = (): number => Number(reply.readInt64());
  const readPartition = (topic: string): Fetched => {
    const [partition, errorCode] = [reply.readInt32(), reply.readInt16()];
    const [_highWatermark, lastStableOffset, _logStart] = [int64(), int64(), int64()];
    const aborted = reply.readArray(() => ({ producerId: int64(), firstOffset: int64() }));
    return { topic, partition, errorCode, lastStableOffset, aborted, records: reply.readBytes() ?? Buffer.alloc(0) };
  };
  const [clientSideThrottleTime, _sessionError, _sessionId] = [reply.readInt32(), reply.readInt16(), reply.readInt32()];
  const topics = reply.readArray(() => {
    const topic = reply.readString()!;
    return reply.readArray(() => readPartition(topic));
  });
  return { clientSideThrottleTime, partitions: topics.flat() };
}
