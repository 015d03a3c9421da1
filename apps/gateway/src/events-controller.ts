import type { ServerDuplexStream, ServerWritableStream, UntypedServiceImplementation } from '@grpc/grpc-js';
import type { AcknowledgeRequest, ConsumeRequest, SubscribeRequest } from '#libs/api';
import { unary } from '#libs/rpc';
import type { Consumption, Publisher, Subscriptions } from '#libs/serving';
import type { Logger } from '#libs/toolkit';
import { ConsumerCall } from './consumer-call.js';
import type { EncodedPublish } from './event-wire.js';
import { fromSettlement } from './messages.js';

export class EventsController {
  constructor(
    private readonly publisher: Publisher,
    private readonly subscriptions: Subscriptions,
    private readonly consumption: Consumption,
    private readonly logger: Logger,
  ) {}

  handlers(): UntypedServiceImplementation {
    const { publisher, subscriptions, consumption, logger } = this;
    return {
      publish: unary(logger, ({ namespace, stream, events }: EncodedPublish) =>
        publisher.publish(namespace, stream, events),
      ),
      subscribe: (call: ServerWritableStream<SubscribeRequest, Buffer>) =>
        ConsumerCall.subscribe(call, consumption, logger),
      consume: (call: ServerDuplexStream<ConsumeRequest, Buffer>) => ConsumerCall.consume(call, consumption, logger),
      acknowledge: unary(logger, async (request: AcknowledgeRequest) => {
        const info = await subscriptions.get({ ...request, name: request.subscription });
        await consumption.acknowledge(info, fromSettlement(request.settlement), request.cursor);
        return {};
      }),
    };
  }
}
