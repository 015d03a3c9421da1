import { BinaryReader } from '@bufbuild/protobuf/wire';
import { ReflectionService } from '@grpc/reflection';
import { HealthImplementation } from 'grpc-health-check';
import {
  ClusterServiceService,
  descriptorSetBase64,
  LIMITS,
  StreamServiceService,
  SubscriptionServiceService,
} from '#libs/api';
import { RpcServer } from '#libs/rpc';
import type { Watched } from '#libs/toolkit';
import type { ClusterController } from './cluster-controller.js';
import { eventService } from './event-wire.js';
import type { EventsController } from './events-controller.js';
import type { FindOwner } from './owners.js';
import type { StreamsController } from './streams-controller.js';
import type { SubscriptionsController } from './subscriptions-controller.js';

const SERVICE_NAMES = ['', ...['Stream', 'Subscription', 'Event', 'Cluster'].map((name) => `riffle.v1.${name}Service`)];

export interface PublicServer {
  listen(host: string, port: number): Promise<string>;
  stop(): Promise<void>;
}

/** `riffle.v1`, with gRPC's health and reflection services. */
export function servePublicApi(
  streams: StreamsController,
  subscriptions: SubscriptionsController,
  events: EventsController,
  cluster: ClusterController,
  findOwner: FindOwner,
  isReady: Watched<boolean>,
): PublicServer {
  const server = new RpcServer(LIMITS.requestBytes);
  server.grpc.addService(StreamServiceService, streams.handlers());
  server.grpc.addService(SubscriptionServiceService, subscriptions.handlers(findOwner));
  server.grpc.addService(eventService, events.handlers(findOwner));
  server.grpc.addService(ClusterServiceService, cluster.handlers());

  const health = new HealthImplementation(Object.fromEntries(SERVICE_NAMES.map((name) => [name, 'NOT_SERVING'])));
  isReady.listen((ready) => SERVICE_NAMES.forEach((name) => health.setStatus(name, ready ? 'SERVING' : 'NOT_SERVING')));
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
    stop: () => server.stop(),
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
