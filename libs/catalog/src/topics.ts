// The topics behind streams: Riffle's own, and those that others made.
import { isRiffleError, RiffleError } from '#libs/errors';
import type { Log } from '#libs/log';
import { quote } from '#libs/toolkit';
import type { StreamRecord, StreamChanges } from './records.js';

const LONGEST_NAME = 249;
const TOPIC_NAME = /^(?!\.\.?$)[\w.-]{1,249}$/;
/** Kafka's own, the tables of any Riffle cluster, and streams' topics, which go when their stream does. */
const RESERVED = /^__|^riffle\..+\.(catalog|filters|positions|[0-9a-v]{16})$/;

/** The id keeps a name that is used again from meeting the topic of its last use. */
export function ownTopicName(namespace: string, name: string, id: string): string {
  return `${`riffle.${namespace}.${name}`.slice(0, LONGEST_NAME - id.length - 1)}.${id}`;
}

/** What the names of a cluster's compacted topics start with. */
export function tablePrefixOf(cluster: string): string {
  return `riffle.${cluster}.`;
}

export async function describeExistingTopic(
  log: Log,
  topic: string,
): Promise<Pick<StreamRecord, 'topic' | 'existingTopic' | 'partitions' | 'retentionMs'>> {
  if (!TOPIC_NAME.test(topic)) {
    const mend = 'Use up to 249 letters, digits, ".", "_" and "-".';
    throw new RiffleError('INVALID_ARGUMENT', `${quote(topic)} is not a topic's name. ${mend}`);
  }
  if (RESERVED.test(topic)) {
    throw new RiffleError(
      'INVALID_ARGUMENT',
      `Topic "${topic}" is Kafka's or Riffle's own. Name one that your producers write.`,
    );
  }
  try {
    return { topic, existingTopic: true, partitions: (await log.bounds(topic)).length, retentionMs: 0 };
  } catch (error) {
    if (!isRiffleError(error, 'NOT_FOUND')) throw error;
    throw new RiffleError(
      'NOT_FOUND',
      `There is no Kafka topic "${topic}". Check its name, and that the server runs with --kafka.`,
    );
  }
}

export function checkLeavesTopicAlone({ partitions, retentionMs, retentionBytes }: StreamChanges): void {
  if (partitions === undefined && retentionMs === undefined && retentionBytes === undefined) return;
  const cause = "An existing topic's partitions and retention are for its owners to set.";
  throw new RiffleError('INVALID_ARGUMENT', `${cause} Leave them out, and change them in Kafka.`);
}
