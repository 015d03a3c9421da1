import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

/** Stands between a client and a test's server, and fails as a network can. */
export async function startRelay(target: string) {
  const [host, port] = target.split(':');
  const links = new Set<{ near: Socket; far: Socket }>();
  const server = createServer((near) => {
    const link = { near, far: connect(Number(port), host) };
    links.add(link);
    for (const socket of [near, link.far]) socket.setNoDelay().on('error', () => undefined);
    near.pipe(link.far).pipe(near);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const cut = () => {
    for (const { near, far } of links) for (const socket of [near, far]) socket.destroy();
    links.clear();
  };
  return {
    address: `127.0.0.1:${(server.address() as AddressInfo).port}`,
    cut,
    /** Open connections still carry requests, but no answer comes back. New ones work. */
    dropAnswers() {
      for (const { near, far } of links) far.unpipe(near).resume();
    },
    /** Also refuses new connections. */
    stop() {
      server.close();
      cut();
    },
  };
}

/** An address on which nothing listens. */
export async function deadAddress() {
  const relay = await startRelay('127.0.0.1:0');
  relay.stop();
  return relay.address;
}
