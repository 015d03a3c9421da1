// What the catalog table holds. A commit is some of one stream's subscription and upload records, and then that
// stream's record with its version raised, all written at once.
import { RiffleError } from '#libs/errors';
import { decodeStored, encodeStored, type TableEntry } from '#libs/log';
import type { RoutingAttribute, Scheme } from '#libs/placement';
import type { StoredPiece } from './filter-changes.js';

const FORMAT = 1;

export interface StreamSettings {
  readonly partitions: number;
  readonly retentionMs: number;
  readonly retentionBytes: number;
  readonly maxEventBytes: number;
  /** If absent, it is chosen. */
  readonly placement?: Scheme;
  /** If there are none, they are chosen. */
  readonly attributes?: readonly RoutingAttribute[];
}

/** Those that are absent stay as they are. */
export type StreamChanges = Partial<Omit<StreamSettings, 'placement'>> & { readonly placement?: string };

export interface StreamRecord extends StreamSettings {
  readonly id: string;
  readonly namespace: string;
  readonly name: string;
  readonly topic: string;
  /** Others made the topic and look after it. Its partitions are followed, and the retention here means nothing. */
  readonly existingTopic?: true;
  readonly createdAtMs: number;
  /** Counts this stream's commits, from 1. */
  readonly version: number;
  /** The stream is gone for users. The record stays until its topic is gone too, so that a crash leaks nothing. */
  readonly deleted?: true;
}

export interface DeliveryPolicy {
  readonly ackDeadlineMs: number;
  readonly minBackoffMs: number;
  readonly maxBackoffMs: number;
  /** Zero means no maximum, and goes with an empty `deadLetterStream`. */
  readonly maxAttempts: number;
  readonly deadLetterStream: string;
  readonly ordered: boolean;
  readonly maxInFlight: number;
}

/** Changes to a set of filters, which never change once written. A small layer sits in its record. */
export interface LayerContent {
  readonly id: string;
  /** How many filters it puts and removes. */
  readonly size: number;
  readonly bytes: number;
  readonly inline?: StoredPiece;
  /** Where its pieces are in the filters table. */
  readonly offsets: readonly number[];
}

/** A subscription's filters are its layers applied in order. The first starts from nothing. */
export interface Layer extends LayerContent {
  /** The last of the subscription's filter changes that this layer holds. Merging layers keeps it. */
  readonly revision: number;
}

export interface SubscriptionRecord {
  readonly id: string;
  readonly streamId: string;
  /** Empty for one that lasts as long as its connection. */
  readonly name: string;
  /** The gateway that holds an unnamed subscription's connection. */
  readonly gatewayId?: string;
  readonly createdAtMs: number;
  readonly policy: DeliveryPolicy;
  /** New at the create and at each seek, and never reused. */
  readonly epoch: string;
  /** Where the epoch starts, by partition. A partition that is not listed starts at its beginning. */
  readonly start: readonly number[];
  readonly layers: readonly Layer[];
  readonly filterCount: number;
}

/** A finished upload that waits to be used. Index servers load it meanwhile. */
export interface UploadRecord extends LayerContent {
  readonly streamId: string;
  readonly removals: number;
  readonly expiresAtMs: number;
}

interface Records {
  stream: StreamRecord;
  subscription: SubscriptionRecord;
  upload: UploadRecord;
}

export type CatalogEntry = {
  [Kind in keyof Records]: {
    readonly kind: Kind;
    readonly streamId: string;
    readonly id: string;
    /** Absent for a deletion. */
    readonly record?: Records[Kind];
  };
}[keyof Records];

export function encodeEntry({ kind, streamId, id, record }: CatalogEntry): TableEntry {
  return { key: `${kind}/${streamId}/${id}`, value: record ? encodeStored(FORMAT, record) : null };
}

export function decodeEntry({ key, value }: TableEntry): CatalogEntry {
  const [kind, streamId, id] = key.split('/');
  if (kind !== 'stream' && kind !== 'subscription' && kind !== 'upload') {
    throw new RiffleError('FAILED_PRECONDITION', `This release does not know the record "${key}". Upgrade Riffle.`);
  }
  return { kind, streamId, id, record: value ? decodeStored(FORMAT, key, value) : undefined } as CatalogEntry;
}
