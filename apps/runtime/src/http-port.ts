import { createServer } from 'node:http';
import { type AddressInfo, isIPv6 } from 'node:net';
import { cannotListen } from '#libs/rpc';
import type { Lifetime } from './lifetime.js';
import type { Metrics } from './metrics.js';

/** Serves probes and metrics, and returns the address. `whyNotReady` gives undefined when the process is ready. */
export async function openHttpPort(
  host: string,
  port: number,
  metrics: Metrics,
  whyNotReady: () => string | undefined,
  lifetime: Lifetime,
): Promise<string> {
  const server = createServer((request, response) => {
    const answer = (status: number, text: string): void => {
      response.writeHead(status, { 'content-type': 'text/plain; charset=utf-8' }).end(`${text}\n`);
    };
    const path = request.url?.split('?')[0];
    if (path === '/metrics') metrics.respond(request, response);
    else if (path === '/healthz') answer(200, 'ok');
    else if (path === '/readyz') answer(whyNotReady() ? 503 : 200, whyNotReady() ?? 'ok');
    else answer(404, 'Not found. This port serves /healthz, /readyz and /metrics.');
  });
  const address = (portNumber: number): string => `${isIPv6(host) ? `[${host}]` : host}:${portNumber}`;
  await new Promise<void>((resolve, reject) => {
    server
      .once('error', (error) => reject(cannotListen(address(port), '--http-port', error)))
      .listen(port, host, resolve);
  });
  lifetime.onStop(() => {
    server.close();
    server.closeAllConnections();
  });
  return address((server.address() as AddressInfo).port);
}
