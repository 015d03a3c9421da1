import type { Cluster } from './cluster.js';
import type { EventInput, Receipt } from './events.js';
import type { Condition, Verdict } from './filters.js';
import type { Publisher, PublisherOptions } from './publisher.js';
import type { Streams } from './streams.js';
import type { SubscribeOptions, Subscriber } from './subscriber.js';
import type { Subscriptions } from './subscriptions.js';

export interface ConnectOptions {
  /** HOST:PORT, or several gateways with commas between them, to move among. By default RIFFLE_SERVER, or 127.0.0.1:7420. */
  server?: string;
  /** By default RIFFLE_NAMESPACE, or "default". */
  namespace?: string;
  /** Sent as a bearer token. By default RIFFLE_TOKEN. */
  token?: string;
  /** How long a call keeps trying when the server has gone away, and how long a drain waits; by default 30 s. */
  timeoutMs?: number;
}

export interface Client {
  readonly streams: Streams;
  readonly subscriptions: Subscriptions;
  readonly cluster: Cluster;
  /** Publishes through a publisher that the client keeps for the stream, so that calls made together share a batch. */
  publish(stream: string, event: EventInput): Promise<Receipt>;
  /** Makes a publisher with a buffer and an order of its own. */
  publisher(stream: string, options?: PublisherOptions): Publisher;
  /** Resolves once the subscription is active: it will see every event that is published afterwards. */
  subscribe(stream: string, options: SubscribeOptions): Promise<Subscriber>;
  /** Says whether a condition matches an event, and why. Stores nothing. */
  testFilter(condition: Condition, event: EventInput): Promise<Verdict>;
  /** Drains the subscribers, then the publishers, and then closes. */
  drain(): Promise<void>;
  /** Closes the subscribers, the publishers and the connection. */
  close(): Promise<void>;
}
