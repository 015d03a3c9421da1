import { isIPv6 } from 'node:net';
import { type ChannelOptions, logVerbosity, Server, ServerCredentials, setLogVerbosity } from '@grpc/grpc-js';
import { RiffleError } from '#libs/errors';

/** How long calls have to finish at a stop. A client that has stopped reading would otherwise hold it up for ever. */
const GRACE_MS = 3_000;

const OPTIONS: ChannelOptions = {
  // A peer that vanished without closing its socket is found within half a minute.
  'grpc.keepalive_time_ms': 20_000,
  'grpc.keepalive_timeout_ms': 10_000,
  // At the default of 64 KiB, a large batch waits for the receiver several times over.
  'grpc-node.flow_control_window': 1024 * 1024,
  'grpc.enable_channelz': 0,
};

/** A gRPC server that starts with a clear error and stops in bounded time. */
export class RpcServer {
  readonly grpc: Server;

  constructor(maxRequestBytes: number, options: ChannelOptions = {}) {
    // The library would print each failure that is also reported to us.
    if (!process.env.GRPC_VERBOSITY) setLogVerbosity(logVerbosity.NONE);
    this.grpc = new Server({ ...OPTIONS, ...options, 'grpc.max_receive_message_length': maxRequestBytes });
  }

  /** Returns the address, with the port that was chosen if `port` is 0. `flag` is how the user would choose another. */
  listen(host: string, port: number, flag: string): Promise<string> {
    const address = (portNumber: number): string => `${isIPv6(host) ? `[${host}]` : host}:${portNumber}`;
    return new Promise((resolve, reject) => {
      this.grpc.bindAsync(address(port), ServerCredentials.createInsecure(), (cause, bound) => {
        if (cause) reject(cannotListen(address(port), flag, cause));
        else resolve(address(bound));
      });
    });
  }

  stop(): Promise<void> {
    return new Promise((resolve) => {
      const finish = (): void => {
        clearTimeout(timer);
        this.grpc.forceShutdown();
        resolve();
      };
      const timer = setTimeout(finish, GRACE_MS);
      this.grpc.tryShutdown(finish);
    });
  }
}

export function cannotListen(address: string, flag: string, cause: Error): RiffleError {
  const why = cause.message.includes('EADDRINUSE')
    ? `it is in use. Stop what is using it, or choose another port with ${flag}.`
    : `${/E[A-Z]{4,}/.exec(cause.message)?.[0] ?? cause.message}. Check --host and ${flag}.`;
  return new RiffleError('FAILED_PRECONDITION', `Cannot listen on ${address}: ${why}`, { cause });
}
