// We use the lower half of kafkajs: its connections, SASL and protocol codecs. Its producer can lose records, its
// consumer needs a group, and its record decoder builds objects for every record. These modules are not its public API,
// which is why its version is pinned.
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

export interface Encoder {
  writeInt8(value: number): Encoder;
  writeInt16(value: number): Encoder;
  writeInt32(value: number): Encoder;
  writeBoolean(value: boolean): Encoder;
  writeString(value: string | null): Encoder;
  writeBytes(value: Buffer): Encoder;
}

export interface Decoder {
  readInt16(): number;
  readInt32(): number;
  readInt64(): bigint;
  readString(): string | null;
  readBytes(): Buffer | null;
  readArray<Item>(read: () => Item): Item[];
}

/** A request, and how to read its reply. */
export interface Exchange<Reply> {
  readonly request: { apiKey: number; apiVersion: number; apiName: string; encode(): Promise<Encoder> };
  readonly decode: (payload: Buffer) => Reply | Promise<Reply>;
}

export interface KafkajsConnection {
  readonly requestQueue: { pending: unknown[]; scheduleCheckPendingRequests(): void; destroy(): void };
  /** In milliseconds, or zero for ever. */
  readonly sessionLifetime: { toNumber(): number };
  connect(): Promise<unknown>;
  authenticate(): Promise<void>;
  setVersions(versions: Record<number, { maxVersion: number }>): void;
  setSupportAuthenticationProtocol(isSupported: boolean): void;
  send<Reply>(call: {
    request: Exchange<Reply>['request'];
    response: { decode: Exchange<Reply>['decode']; parse(reply: Reply): Reply };
  }): Promise<Reply>;
}

export const Encoder: new () => Encoder = require('kafkajs/src/protocol/encoder');
export const Decoder: new (bytes: Buffer) => Decoder = require('kafkajs/src/protocol/decoder');
export const KafkajsConnection: new (options: object) => KafkajsConnection = require('kafkajs/src/network/connection');
export const errorCodes: readonly { code: number; type: string }[] = require('kafkajs/src/protocol/error').errorCodes;

/** One version of a request as kafkajs defines it. Error codes stay in the reply, for the caller to judge. */
export function kafkajsExchange<Fields, Reply>(name: string, version: number): (fields: Fields) => Exchange<Reply> {
  const request = require(`kafkajs/src/protocol/requests/${name}/v${version}/request`);
  const { decode } = require(`kafkajs/src/protocol/requests/${name}/v${version}/response`);
  return (fields) => ({ request: request(fields), decode });
}
