import { BinaryReader } from '@bufbuild/protobuf/wire';
import { ReflectionService } from '@grpc/reflection';
import { HealthImplementation } from 'grpc-health-check';
import {
  descriptorSetBase64,
  EventServiceService,
  LIMITS,
  StreamServiceService,
  SubscriptionServiceService,
} from '#libs/api';
import { RpcServer } from '#libs/rpc';
import { decodePublish, encodePublishResults } from './event-wire.js';
import type { EventsController } from './events-controller.js';
import type { StreamsController } from './streams-controller.js';
import type { SubscriptionsController } from './subscriptions-controller.js';

const SERVICE_NAMES = ['', 'riffle.v1.StreamService', 'riffle.v1.SubscriptionService', 'riffle.v1.EventService'];

/** The same service on the wire, with events left encoded. */
const eventService = {
  ...EventServiceService,
  publish: {
    ...EventServiceService.publish,
    requestDeserialize: decodePublish,
    responseSerialize: encodePublishResults,
  },
  subscribe: { ...EventServiceService.subscribe, responseSerialize: (message: Buffer) => message },
  consume: { ...EventServiceService.consume, responseSerialize: (message: Buffer) => message },
};

export interface PublicServer {
  listen(host: string, port: number): Promise<string>;
  stop(): Promise<void>;
}

/** `riffle.v1`, with gRPC's health and reflection services. */
export function servePublicApi(
  streams: StreamsController,
  subscriptions: SubscriptionsController,
  events: EventsController,
): PublicServer {
  const server = new RpcServer(LIMITS.requestBytes);
  server.grpc.addService(StreamServiceService, streams.handlers());
  server.grpc.addService(SubscriptionServiceService, subscriptions.handlers());
  server.grpc.addService(eventService, events.handlers());

  const health = new HealthImplementation(Object.fromEntries(SERVICE_NAMES.map((name) => [name, 'SERVING'])));
  health.addToServer(server.grpc);
  new ReflectionService({
    riffle: {
      format: 'Protocol Buffer 3 DescriptorProto',
      type: {},
      fileDescriptorProtos: filesOf(Buffer.from(descriptorSetBase64, 'base64')),
    },
  } as ConstructorParameters<typeof ReflectionService>[0]).addToServer(server.grpc);

  return {
    listen: (host, port) => server.listen(host, port, '--port'),
    stop: () => {
      for (const name of SERVICE_NAMES) health.setStatus(name, 'NOT_SERVING');
      return server.stop();
    },
  };
}

/** A FileDescriptorSet is one repeated field. */
function filesOf(descriptorSet: Buffer): Buffer[] {
  const files: Buffer[] = [];
  for (const reader = new BinaryReader(descriptorSet); reader.pos < reader.len;) {
    reader.tag();
    files.push(reader.bytes() as Buffer);
  }
  return files;
}
