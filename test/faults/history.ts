// What the clients of a run did and saw, as plain data. Times are milliseconds on the one clock of the process that ran them.

export type Fields = Readonly<Record<string, number>>;

/** A filter that asks for each of these fields to have its value. */
export interface Rule {
  readonly name: string;
  readonly equals: Fields;
}

export interface Publish {
  /** Rises in the order in which one publisher was given its events. Keys are not shared between publishers. */
  readonly n: number;
  readonly key: string;
  readonly fields: Fields;
  readonly startedAt: number;
  /** Absent if the server never said that it was stored. */
  stored?: { readonly partition: number; readonly offset: number };
}

/** All of a subscription's filters, from a create or a change. */
export interface Version {
  readonly rules: readonly Rule[];
  readonly startedAt: number;
  returnedAt?: number;
  /** A try ended with no answer, so it could still land at any later time. */
  isInDoubt?: true;
}

export interface Delivery {
  readonly n: number;
  readonly at: number;
  /** Names one consumer's one connection. */
  readonly connection: string;
  readonly partition: number;
  readonly offset: number;
  readonly attempt: number;
  readonly filters: readonly string[];
  /** The consumer failed it on purpose. */
  readonly nacked: boolean;
}

export interface SubscriptionHistory {
  readonly name: string;
  readonly ordered: boolean;
  /** It had one consumer at a time. */
  readonly solitary: boolean;
  /** It had a consumer throughout, so its flow should never stop. */
  readonly attended: boolean;
  readonly versions: Version[];
  readonly deliveries: Delivery[];
}

export interface FaultRecord {
  readonly name: string;
  readonly at: number;
  readonly healedAt: number;
}

export interface History {
  readonly partitions: number;
  /** By `n`. */
  readonly publishes: Publish[];
  readonly subscriptions: SubscriptionHistory[];
  readonly faults: FaultRecord[];
  /** The time in which all were at work. */
  readonly span: { from: number; to: number };
}
