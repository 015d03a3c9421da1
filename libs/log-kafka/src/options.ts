import type { ConnectionOptions } from 'node:tls';

export interface KafkaOptions {
  /** The HOST:PORT of some brokers, from which the rest are found. */
  readonly brokers: readonly string[];
  /** The table NAME is the topic `${tablePrefix}NAME`. */
  readonly tablePrefix: string;
  /** Of the topics that Riffle creates. By default 3, or the number of brokers if there are fewer. */
  readonly replicationFactor?: number;
  readonly tls?: ConnectionOptions;
  readonly sasl?: {
    readonly mechanism: 'plain' | 'scram-sha-256' | 'scram-sha-512';
    readonly username: string;
    readonly password: string;
  };
}
