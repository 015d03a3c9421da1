import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { parseAddress } from '../client/connection.js';

export const API = { produce: 0, fetch: 1, listOffsets: 2, endTxn: 26 } as const;

/** What becomes of a request: its reply is lost with the connection, or it is kept back until it is released. */
type Fate = 'lose reply' | 'hold';

/** Stands between a client and the test's own broker, and counts, delays or loses requests. */
export class Relay {
  target = '';
  /** The API of each request so far. */
  readonly requests: number[] = [];
  /** How many fetches await their replies. */
  openFetches = 0;
  /** Runs after a reply is lost, and before the client learns of it. */
  onLoss: () => Promise<unknown> = async () => {};
  private readonly fates = new Map<number, Fate>();
  private readonly held: (() => Promise<unknown>)[] = [];
  private readonly sockets = new Set<Socket>();
  private readonly server = createServer((client) => this.serve(client));

  async listen(): Promise<string> {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    return `127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  next(api: number, fate: Fate): void {
    this.fates.set(api, fate);
  }

  /** Resolves once the broker has answered it. */
  async releaseOldest(): Promise<void> {
    const send = this.held.shift();
    if (!send) throw new Error('No request is held.');
    await send();
  }

  close(): void {
    for (const socket of this.sockets) socket.destroy();
    this.server.close();
  }

  private serve(client: Socket): void {
    const broker = connect(parseAddress(this.target));
    let fate: Fate | undefined;
    let isFetching = false;
    const endFetch = () => {
      if (isFetching) this.openFetches--;
      isFetching = false;
    };
    for (const socket of [client, broker]) this.sockets.add(socket.setNoDelay(true).on('error', () => {}));
    client.on('close', () => (endFetch(), fate === 'hold' || broker.destroy()));
    broker.on('close', () => client.destroy());
    broker.on('data', (bytes) => {
      endFetch();
      if (fate === 'lose reply') void this.onLoss().finally(() => client.destroy());
      else client.write(bytes);
    });

    let request = Buffer.alloc(0);
    client.on('data', (bytes) => {
      request = Buffer.concat([request, bytes]);
      if (request.length < 4 || request.length < 4 + request.readInt32BE(0)) return;
      const whole = request;
      request = Buffer.alloc(0);
      const api = whole.readInt16BE(4);
      this.requests.push(api);
      if ((isFetching = api === API.fetch)) this.openFetches++;
      fate = this.fates.get(api);
      this.fates.delete(api);
      if (fate === 'hold') this.held.push(() => (broker.write(whole), once(broker, 'data')));
      else broker.write(whole);
    });
  }
}
