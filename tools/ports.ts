import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';

export const LOOPBACK = '127.0.0.1';
/** Below the ports that systems give to outgoing connections, so that a server finds its own still free at a restart. */
const PORTS = { first: 15_000, end: 32_000 };
const given = new Set<number>();

/** A loopback port that is free now, and that this process has not given out before. */
export async function freePort(): Promise<number> {
  for (let tries = 0; tries < 100; tries++) {
    const port = randomInt(PORTS.first, PORTS.end);
    if (given.has(port)) continue;
    given.add(port);
    const server = createServer().listen(port, LOOPBACK);
    try {
      await once(server, 'listening');
    } catch {
      continue;
    }
    await once(server.close(), 'close');
    return port;
  }
  throw new Error(`Found no free port on ${LOOPBACK} from ${PORTS.first} to ${PORTS.end}.`);
}
