import { LIMITS } from '#libs/api';
import { RiffleError } from '#libs/errors';
import { checkAttributes, type RoutingAttribute, type Scheme, SCHEMES } from '#libs/placement';
import { MiB, quote } from '#libs/toolkit';
import type { DeliveryPolicy, StreamChanges, StreamSettings } from './records.js';

const HOUR_MS = 3_600_000;
const LONGEST_ATTRIBUTE_PART = 200;
const DEFAULT_MAX_ATTEMPTS = 5;

export const DEFAULT_STREAM_SETTINGS: StreamSettings = {
  partitions: 1,
  retentionMs: 7 * 24 * HOUR_MS,
  retentionBytes: 0,
  maxEventBytes: MiB,
};

export const DEFAULT_POLICY: DeliveryPolicy = {
  ackDeadlineMs: 30_000,
  minBackoffMs: 1_000,
  maxBackoffMs: 60_000,
  maxAttempts: 0,
  deadLetterStream: '',
  ordered: false,
  maxInFlight: 1_000,
};

export function changeStreamSettings(current: StreamSettings, changes: StreamChanges): StreamSettings {
  const retentionMs = changes.retentionMs ?? current.retentionMs;
  checkRange('The retention age', retentionMs, 0, Number.MAX_SAFE_INTEGER, ' ms');
  const attributes = changes.attributes ?? current.attributes;
  checkRoutingAttributes(attributes ?? []);
  return {
    placement: changes.placement === undefined ? current.placement : schemeOf(changes.placement),
    attributes,
    partitions:
      changes.partitions === undefined
        ? current.partitions
        : checkRange('The number of partitions', changes.partitions, 1, 256),
    retentionMs: Math.ceil(retentionMs),
    retentionBytes: changes.retentionBytes ?? current.retentionBytes,
    maxEventBytes: checkRange(
      'The largest event',
      changes.maxEventBytes ?? current.maxEventBytes,
      1,
      LIMITS.eventDataBytes,
      ' bytes',
    ),
  };
}

function schemeOf(placement: string): Scheme | undefined {
  const scheme = SCHEMES.find((each) => each === placement);
  if (scheme || placement === 'auto') return scheme;
  throw new RiffleError(
    'INVALID_ARGUMENT',
    `${quote(placement)} is no placement. Choose from auto, ${SCHEMES.join(', ')}.`,
  );
}

/** They are part of every zone's name, which each match request carries. */
function checkRoutingAttributes(attributes: readonly RoutingAttribute[]): void {
  const parts = attributes.flatMap(({ path, min, max }) => [path, min, max]);
  if (parts.some((part) => typeof part === 'string' && part.length > LONGEST_ATTRIBUTE_PART)) {
    throw new RiffleError(
      'INVALID_ARGUMENT',
      `A routing attribute's path and ends may each have ${LONGEST_ATTRIBUTE_PART} characters. Shorten it.`,
    );
  }
  // JSON turns an end that is no number into null.
  checkAttributes(
    attributes.map((each) =>
      each.min === null || each.max === null ? { ...each, type: 'number', min: NaN, max: NaN } : each,
    ),
  );
}

export function changePolicy(current: DeliveryPolicy, changes: Partial<DeliveryPolicy>): DeliveryPolicy {
  // A bound that is not named gives way to one that is.
  const minBackoffMs = changes.minBackoffMs ?? Math.min(current.minBackoffMs, changes.maxBackoffMs ?? Infinity);
  const maxBackoffMs = changes.maxBackoffMs ?? Math.max(current.maxBackoffMs, minBackoffMs);
  checkWaitMs('The shortest back-off', changes.minBackoffMs ?? 0);
  checkRange('The longest back-off', maxBackoffMs, Math.max(0, minBackoffMs), HOUR_MS, ' ms');

  const deadLetterStream = changes.deadLetterStream ?? current.deadLetterStream;
  const maxAttempts = changes.maxAttempts ?? (deadLetterStream ? current.maxAttempts || DEFAULT_MAX_ATTEMPTS : 0);
  if (deadLetterStream) checkRange('With a dead-letter stream, the maximum of attempts', maxAttempts, 1, 1_000);
  else if (maxAttempts > 0) {
    const cause = 'A maximum of attempts needs somewhere to put the events that reach it.';
    throw new RiffleError('INVALID_ARGUMENT', `${cause} Name a dead-letter stream too.`);
  }
  return {
    ackDeadlineMs: checkRange('The ack deadline', changes.ackDeadlineMs ?? current.ackDeadlineMs, 100, HOUR_MS, ' ms'),
    minBackoffMs,
    maxBackoffMs,
    maxAttempts,
    deadLetterStream,
    ordered: changes.ordered ?? current.ordered,
    maxInFlight: checkRange('The most events in flight', changes.maxInFlight ?? current.maxInFlight, 1, 10_000),
  };
}

/** Any wait that a consumer or a policy asks for. */
export function checkWaitMs(what: string, ms: number): number {
  return checkRange(what, ms, 0, HOUR_MS, ' ms');
}

function checkRange(what: string, value: number, low: number, high: number, unit: string = ''): number {
  if (value >= low && value <= high) return value;
  const [given, from, to] = [value, low, high].map((number) => number.toLocaleString('en-US'));
  throw new RiffleError('INVALID_ARGUMENT', `${what} cannot be ${given}${unit}. Choose from ${from} to ${to}${unit}.`);
}
