// A bare grpc-js relay: it passes each published batch to its one subscriber, and stores, matches and awaits nothing.
import { Server, ServerCredentials, type ServerWritableStream, type UntypedServiceImplementation } from '@grpc/grpc-js';
import { EventServiceService, PublishRequest } from '#libs/api';

const asBytes = (bytes: Buffer): Buffer => bytes;
const raw = { requestDeserialize: asBytes, responseSerialize: asBytes };
let subscriber: ServerWritableStream<Buffer, Buffer> | undefined;

const handlers: UntypedServiceImplementation = {
  subscribe: (call: ServerWritableStream<Buffer, Buffer>) => (subscriber = call).write(Buffer.alloc(0)),
  publish: ({ request }: { request: Buffer }, respond: (error: null, response: Buffer) => void) => {
    // As any program on generated stubs does, it decodes what comes in and encodes what goes out.
    const batch = Buffer.from(PublishRequest.encode(PublishRequest.decode(request)).finish());
    subscriber!.write(batch, () => respond(null, Buffer.alloc(0)));
  },
};

const server = new Server({ 'grpc-node.flow_control_window': 1024 * 1024 });
const { publish, subscribe } = EventServiceService;
server.addService({ publish: { ...publish, ...raw }, subscribe: { ...subscribe, ...raw } }, handlers);
server.bindAsync('127.0.0.1:0', ServerCredentials.createInsecure(), (_, port) => process.send!(`127.0.0.1:${port}`));
process.on('disconnect', () => process.exit());
