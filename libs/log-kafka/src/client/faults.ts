import { type ErrorCode, RiffleError } from '#libs/errors';
import { errorCodes } from './kafkajs.js';
import type { Outcome } from './requests.js';

/** Kafka's error codes, as far as we act on them. */
export const CODE = {
  none: 0,
  offsetOutOfRange: 1,
  unknownTopicOrPartition: 3,
  messageTooLarge: 10,
  recordListTooLarge: 18,
  unsupportedSaslMechanism: 33,
  topicAlreadyExists: 36,
  invalidPartitions: 37,
  invalidReplicationFactor: 38,
  outOfOrderSequence: 45,
  unknownProducerId: 59,
  producerFenced: 90,
} as const;

type Refusal = readonly [code: ErrorCode, mend: string];
const TOO_LARGE: Refusal = ['INVALID_ARGUMENT', "Send less at a time, or raise the topic's max.message.bytes."];
const DENIED: Refusal = ['PERMISSION_DENIED', "Give Riffle's Kafka user the ACLs that docs/kafka.md lists."];
const SETTINGS: Refusal = ['FAILED_PRECONDITION', "Change the settings to ones that Kafka's operator allows."];
const FENCED: Refusal = ['ABORTED', 'Another writer has claimed it, or the claim has lapsed.'];

/** The errors that trying again cannot mend. */
const REFUSALS: Readonly<Record<string, Refusal>> = {
  MESSAGE_TOO_LARGE: TOO_LARGE,
  RECORD_LIST_TOO_LARGE: TOO_LARGE,
  INVALID_TOPIC_EXCEPTION: ['INVALID_ARGUMENT', 'A topic name is up to 249 letters, digits, ".", "_" and "-".'],
  INVALID_RECORD: ['INVALID_ARGUMENT', 'If the topic is compacted, give every event a key.'],
  INVALID_TIMESTAMP: ['INVALID_ARGUMENT', "Check this machine's clock."],
  TOPIC_AUTHORIZATION_FAILED: DENIED,
  CLUSTER_AUTHORIZATION_FAILED: DENIED,
  TRANSACTIONAL_ID_AUTHORIZATION_FAILED: DENIED,
  INVALID_PARTITIONS: SETTINGS,
  INVALID_REPLICATION_FACTOR: ['FAILED_PRECONDITION', 'Add brokers, or lower the replication factor.'],
  INVALID_CONFIG: SETTINGS,
  INVALID_REQUEST: SETTINGS,
  POLICY_VIOLATION: SETTINGS,
  INVALID_TRANSACTION_TIMEOUT: ['FAILED_PRECONDITION', "Raise the brokers' transaction.max.timeout.ms."],
  TOPIC_DELETION_DISABLED: ['FAILED_PRECONDITION', 'Set delete.topic.enable on the brokers.'],
  INVALID_PRODUCER_EPOCH: FENCED,
  INVALID_PRODUCER_ID_MAPPING: FENCED,
  INVALID_TXN_STATE: FENCED,
  PRODUCER_FENCED: FENCED,
};

const NAMES = new Map(errorCodes.map(({ code, type }) => [code, type])).set(CODE.producerFenced, 'PRODUCER_FENCED');

/** A failure that may pass, such as a broken connection or a change of leader. */
export class Setback extends Error {
  override readonly name: string = 'Setback';
}

/** The two ends disagree about certificates or credentials. At the start that is fatal; later it may be a rotation. */
export class Mistrust extends Setback {
  override readonly name: string = 'Mistrust';
}

/** Throws a RiffleError if Kafka has refused for good, and a Setback for any other error. */
export function check({ errorCode, errorMessage }: Outcome, subject: string): void {
  if (errorCode === CODE.none) return;
  const name = NAMES.get(errorCode) ?? `error ${errorCode}`;
  const detail = errorMessage ? ` (${errorMessage.replace(/\s+/g, ' ')})` : '';
  const cause = `Kafka answered ${name}${detail} for "${subject}"`;
  const refusal = REFUSALS[name];
  throw refusal ? new RiffleError(refusal[0], `${cause}. ${refusal[1]}`) : new Setback(cause);
}

export function closedError(): RiffleError {
  return new RiffleError('UNAVAILABLE', 'The connection to Kafka is closing. Try again.');
}
