import { getOrCreate } from '#libs/toolkit';
import type { Broker } from './broker.js';
import type { Cluster } from './cluster.js';
import type { Deadline } from './deadline.js';
import { check, Setback } from './faults.js';
import { listOffsets, type PartitionRef } from './requests.js';

/** The last stable offset. A new leader refuses to give it until it is sure not to go back. */
export const END = -1;
export const START = -2;
/** For how long after a stall a broker may not yet know that it has been replaced. */
const DOUBT_MS = 3_000;

/** The offset at a time, or at START or END. One round trip while all is well. */
export function offsetOf(cluster: Cluster, ref: PartitionRef, when: number, deadline: Deadline): Promise<number> {
  return cluster.onLeader(ref, deadline, async (broker) => {
    const [offset] = await ask(cluster, broker, ref.topic, [ref.partition], when, deadline);
    return offset!;
  });
}

/** For each of `whens` in turn, the offset of every partition that the topic has now: -1 where no record is so late. */
export function offsetsOf(
  cluster: Cluster,
  topic: string,
  whens: readonly number[],
  deadline: Deadline,
): Promise<number[][]> {
  return deadline.retry(async () => {
    const led = new Map<Broker, number[]>();
    for (const [partition, leader] of (await deadline.limit(cluster.describe(topic))).entries()) {
      getOrCreate(led, cluster.broker(leader), () => []).push(partition);
    }
    const found = whens.map((): number[] => []);
    const askLeader = async ([broker, partitions]: [Broker, number[]]): Promise<void> => {
      for (const [n, when] of whens.entries()) {
        const offsets = await ask(cluster, broker, topic, partitions, when, deadline);
        for (const [index, partition] of partitions.entries()) found[n]![partition] = offsets[index]!;
      }
    };
    await Promise.all([...led].map(askLeader));
    return found;
  });
}

async function ask(
  cluster: Cluster,
  broker: Broker,
  topic: string,
  partitions: readonly number[],
  when: number,
  deadline: Deadline,
): Promise<number[]> {
  const { responses } = await broker.send('ask', listOffsets(topic, partitions, when), deadline);
  const answers = new Map(responses[0]?.partitions.map((answer) => [answer.partition, answer]));
  const offsets = partitions.map((partition) => {
    const answer = answers.get(partition);
    if (!answer) throw new Setback(`${broker.name} left partition ${partition} of "${topic}" out of its answer`);
    check(answer, topic);
    return Number(answer.offset);
  });
  if (performance.now() - broker.troubledAtMs < DOUBT_MS) {
    const leaders = await deadline.limit(cluster.describe(topic));
    if (partitions.some((partition) => cluster.broker(leaders[partition] ?? -1) !== broker)) {
      throw new Setback(`${broker.name} no longer leads "${topic}"`);
    }
  }
  return offsets;
}
