import * as api from '#libs/api';
import { checkDurations, checkWholeNumbers } from './checks.js';
import type { Connection } from './connection.js';
import { paged } from './pages.js';
import type { NewStreamSettings, Stream, StreamInfo, Streams, StreamSettings } from './types/streams.js';

const service = api.StreamServiceService;

export class StreamManager implements Streams {
  readonly #connection: Connection;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  async create(name: string, settings: NewStreamSettings = {}): Promise<Stream> {
    const request = { ...this.#address(name), ...wireSettings(settings), topic: settings.topic ?? '' };
    return streamOf((await this.#connection.call(service.createStream, request)).stream!);
  }

  async get(name: string): Promise<StreamInfo> {
    const reply = await this.#connection.call(service.getStream, this.#address(name), { idempotent: true });
    const offsets = reply.partitions.map((p) => ({ partition: p.partition, start: p.startOffset, end: p.endOffset }));
    return { ...streamOf(reply.stream!), offsets, subscriptionCount: reply.subscriptionCount };
  }

  list(): AsyncIterable<Stream> {
    const request = { namespace: this.#connection.namespace, pageSize: 1_000 };
    return paged(
      (pageToken) => this.#connection.call(service.listStreams, { ...request, pageToken }, { idempotent: true }),
      (page) => page.streams.map(streamOf),
    );
  }

  async update(name: string, settings: Partial<StreamSettings>): Promise<Stream> {
    const request = { ...this.#address(name), ...wireSettings(settings) };
    return streamOf((await this.#connection.call(service.updateStream, request, { idempotent: true })).stream!);
  }

  async delete(name: string): Promise<void> {
    await this.#connection.call(service.deleteStream, this.#address(name));
  }

  #address(name: string): api.GetStreamRequest {
    return { namespace: this.#connection.namespace, name };
  }
}

function wireSettings(settings: Partial<StreamSettings>): Omit<api.UpdateStreamRequest, 'namespace' | 'name'> {
  const { partitions, retentionMs, retentionBytes, maxEventBytes } = settings;
  checkWholeNumbers(0, { partitions, maxEventBytes });
  checkWholeNumbers(0, { retentionBytes }, Number.MAX_SAFE_INTEGER);
  checkDurations({ retentionMs });
  return { partitions, retentionAge: api.toDuration(retentionMs), retentionBytes, maxEventBytes };
}

function streamOf(stream: api.Stream): Stream {
  const { namespace, name, id, partitions, retentionBytes, maxEventBytes, topic, existingTopic } = stream;
  const retentionMs = api.fromDuration(stream.retentionAge) ?? 0;
  return {
    namespace,
    name,
    id,
    partitions,
    retentionMs,
    retentionBytes,
    maxEventBytes,
    topic,
    existingTopic,
    createdAt: stream.createTime!,
  };
}
