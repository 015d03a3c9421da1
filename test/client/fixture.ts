import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { type ConnectOptions, connect, type ReceivedEvent, type StreamSettings, type Subscriber } from '#libs/client';
import { startServer } from '../support/server.js';
import { startRelay } from './relay.js';

/** One server for the file, on which each test makes a stream of its own. */
export function useServer() {
  let server: Awaited<ReturnType<typeof startServer>>;
  let streams = 0;
  beforeAll(async () => void (server = await startServer()));
  afterAll(() => server.stop());

  async function open(options: ConnectOptions = {}) {
    const client = await connect({ server: server.address, namespace: 'default', ...options });
    onTestFinished(() => client.close().catch(() => undefined));
    return client;
  }

  return {
    get server() {
      return server;
    },
    async withStream(settings?: Partial<StreamSettings>) {
      const riffle = await open();
      const stream = `stream-${++streams}`;
      await riffle.streams.create(stream, settings);
      const fill = (count: number, from = 0) => riffle.publisher(stream).publishAll(numbered(count, from));
      const status = async (name: string) => (await riffle.subscriptions.get(stream, name)).status;
      return { riffle, stream, fill, status };
    },
    /** A second client, whose network the test controls. */
    async throughRelay(options?: ConnectOptions) {
      const relay = await startRelay(server.address);
      onTestFinished(relay.stop);
      return { relay, remote: await open({ ...options, server: relay.address }) };
    },
  };
}

export function range(count: number, from = 0) {
  return Array.from({ length: count }, (_, index) => from + index);
}

export function numbered(count: number, from = 0) {
  return range(count, from).map((n) => ({ key: `key-${n % 7}`, data: { n } }));
}

export function numberOf(event: ReceivedEvent) {
  return event.json<{ n: number }>().n;
}

/** Takes events without leaving the loop, which would close the subscriber. */
export async function take(subscriber: Subscriber, count: number) {
  const iterator = subscriber[Symbol.asyncIterator]();
  const events: ReceivedEvent[] = [];
  while (events.length < count) {
    const next = await iterator.next();
    if (next.done) break;
    events.push(next.value);
  }
  return events;
}

export async function collect<Item>(items: AsyncIterable<Item>) {
  const all: Item[] = [];
  for await (const item of items) all.push(item);
  return all;
}
