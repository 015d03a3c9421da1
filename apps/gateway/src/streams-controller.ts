import type { StreamServiceServer } from '#libs/api';
import { unary } from '#libs/rpc';
import type { Streams } from '#libs/serving';
import type { Logger } from '#libs/toolkit';
import { type ClusterView, placementInUse } from '#libs/topology';
import { fromStreamSettings, toPlacementStatus, toStream } from './messages.js';

export class StreamsController {
  constructor(
    private readonly streams: Streams,
    private readonly cluster: ClusterView,
    private readonly logger: Logger,
  ) {}

  handlers(): StreamServiceServer {
    const { streams, logger } = this;
    return {
      createStream: unary(logger, async (request) => ({
        stream: toStream(
          await streams.create(request.namespace, request.name, fromStreamSettings(request), request.topic),
        ),
      })),
      getStream: unary(logger, async ({ namespace, name }) => {
        const { stream, bounds, subscriptionCount } = await streams.get(namespace, name);
        const partitions = bounds.map(({ start, end }, partition) => ({
          partition,
          startOffset: start,
          endOffset: end,
        }));
        const inUse = placementInUse(this.cluster.layout(), stream);
        return {
          stream: toStream(stream),
          partitions,
          subscriptionCount,
          placement: inUse && toPlacementStatus(inUse),
        };
      }),
      listStreams: unary(logger, async (request) => {
        const { items, nextPageToken } = await streams.list(request.namespace, request);
        return { streams: items.map(toStream), nextPageToken };
      }),
      updateStream: unary(logger, async (request) => ({
        stream: toStream(await streams.update(request.namespace, request.name, fromStreamSettings(request))),
      })),
      deleteStream: unary(logger, async ({ namespace, name }) => {
        await streams.delete(namespace, name);
        return {};
      }),
    };
  }
}
