import { connect, isIP, type Socket } from 'node:net';
import { connect as connectSecurely, TLSSocket } from 'node:tls';
import { messageOf, RiffleError } from '#libs/errors';
import type { KafkaOptions } from '../options.js';
import { Mistrust, Setback } from './faults.js';
import { type Exchange, KafkajsConnection } from './kafkajs.js';

const KEEP_ALIVE_MS = 30_000;
/** Our own deadlines come first. */
const NEVER_MS = 2 ** 30;
const SESSION_SHARE = 0.8;
const SASL_VERSIONS = { 17: { maxVersion: 1 }, 36: { maxVersion: 1 } };
const ignore = (): void => {};
const SILENT = { namespace: (): object => SILENT, debug: ignore, info: ignore, warn: ignore, error: ignore };

export type Security = Pick<KafkaOptions, 'tls' | 'sasl'>;

export interface Address {
  readonly host: string;
  readonly port: number;
}

export function parseAddress(text: string): Address {
  const [, bracketed, plain, port] = /^(?:\[(.+)\]|([^:/\s]+)):(\d{1,5})$/.exec(text) ?? [];
  if (Number(port) > 0 && Number(port) < 2 ** 16) return { host: (bracketed ?? plain)!, port: Number(port) };
  throw new RiffleError('INVALID_ARGUMENT', `"${text}" is not the address of a Kafka broker. Write it as HOST:PORT.`);
}

export function formatAddress({ host, port }: Address): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

/** One socket, for one request at a time, since that is how a broker serves it. Any failure is its end. */
export class Connection {
  private readonly inner: KafkajsConnection;
  private readonly name: string;
  private readonly openedAtMs = performance.now();
  private socket: Socket | undefined;
  private opening: Promise<void> | undefined;
  private failure: Error | undefined;
  private interrupt: ((failure: Error) => void) | undefined;
  private hasAnswered = false;

  constructor(
    private readonly address: Address,
    private readonly security: Security,
  ) {
    this.name = formatAddress(address);
    this.inner = new KafkajsConnection({
      ...address,
      clientId: 'riffle',
      logger: SILENT,
      sasl: security.sasl && { ...security.sasl },
      socketFactory: ({ onConnect }: { onConnect: () => void }) => this.openSocket(onConnect),
      connectionTimeout: NEVER_MS,
      requestTimeout: NEVER_MS,
      enforceRequestTimeout: false,
      // We replace a connection instead. With short sessions kafkajs logs in again for every request, which Kafka refuses.
      reauthenticationThreshold: -NEVER_MS,
    });
    this.inner.setVersions(SASL_VERSIONS);
    this.inner.setSupportAuthenticationProtocol(true);
    // Left alone, kafkajs re-arms this timer every millisecond for ever. Only a throttled request needs it.
    const queue = this.inner.requestQueue;
    const schedule = queue.scheduleCheckPendingRequests.bind(queue);
    queue.scheduleCheckPendingRequests = () => void (queue.pending.length > 0 && schedule());
  }

  /** False once it has failed, or its login is about to lapse. */
  get isUsable(): boolean {
    const sessionMs = this.inner.sessionLifetime.toNumber() || Infinity;
    return !this.failure && performance.now() - this.openedAtMs < SESSION_SHARE * sessionMs;
  }

  send<Reply>(exchange: Exchange<Reply>): Promise<Reply> {
    return new Promise((resolve, reject) => {
      if (this.failure) return reject(this.failure);
      this.interrupt = reject;
      this.converse(exchange).then(resolve, (error: unknown) => this.close(this.explain(error)));
    });
  }

  close(reason: Error): void {
    if (this.failure) return;
    this.failure = reason;
    this.interrupt?.(reason);
    this.inner.requestQueue.destroy();
    // Only an error makes kafkajs drop its timers and requests.
    this.socket?.destroy(reason);
  }

  private async converse<Reply>({ request, decode }: Exchange<Reply>): Promise<Reply> {
    await (this.opening ??= this.inner.connect().then(() => this.inner.authenticate()));
    const reply = await this.inner.send({ request, response: { decode, parse: (decoded) => decoded } });
    this.hasAnswered = true;
    return reply;
  }

  private openSocket(onConnect: () => void): Socket {
    const { address } = this;
    const { tls } = this.security;
    const servername = isIP(address.host) ? undefined : address.host;
    let socket: Socket;
    try {
      socket = tls ? connectSecurely({ servername, ...tls, ...address }, onConnect) : connect(address, onConnect);
    } catch (error) {
      this.close(new Mistrust(`the TLS settings cannot be used: ${messageOf(error)}. Check the certificates and key`));
      throw error;
    }
    socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_MS);
    socket.on('error', (error) => this.close(this.explain(error)));
    socket.on('end', () => {
      const hint = this.hasAnswered ? '' : ' without an answer, as it does if its TLS or SASL settings are not ours';
      this.close(new Setback(`${this.name} closed the connection${hint}`));
    });
    return (this.socket = socket);
  }

  private explain(error: unknown): Setback {
    const { name, code = '', reason } = error as Error & { code?: string; reason?: string };
    const { socket } = this;
    const cause = messageOf(error).replace(/\s+/g, ' ').replace(/\.$/, '') || code;
    if (socket instanceof TLSSocket && socket.authorizationError && this.security.tls?.rejectUnauthorized !== false) {
      return new Mistrust(
        `the certificate of ${this.name} is not trusted: ${cause}. Give the CA that signed it, and use a host name that it lists`,
      );
    }
    if (typeof code === 'string' && code.startsWith('ERR_SSL_')) {
      return new Mistrust(
        `TLS with ${this.name} failed: ${reason ?? cause}. Check that this listener speaks TLS, and the client certificate`,
      );
    }
    // Our own requests keep their error codes, so a protocol error can only come from the SASL handshake.
    if (name === 'KafkaJSSASLAuthenticationError' || name === 'KafkaJSProtocolError') {
      return new Mistrust(`${this.name} refused the login: ${cause}. Check the SASL mechanism, user name and password`);
    }
    return new Setback(`${this.name} cannot be reached (${cause})`);
  }
}
