import { join } from 'node:path';
import { freePort, LOOPBACK } from './ports.js';
import { ServerProcess } from './server-process.js';
import { workDirectory } from './work-directory.js';

export interface RedisOptions {
  /** More arguments, which override ours. If the first is not an option, it is a configuration file, as Sentinel needs. */
  readonly args?: readonly string[];
  readonly port?: number;
  /** For its log. By default a temporary one, which `stop` removes. */
  readonly directory?: string;
}

export interface Redis {
  readonly url: string;
  readonly port: number;
  readonly pid: number;
  kill(): Promise<void>;
  /** Kills it if it runs, and starts it empty on the same port. */
  restart(): Promise<void>;
  stop(): Promise<void>;
}

/** Starts a Redis on loopback that saves nothing. */
export async function startRedis(options: RedisOptions = {}): Promise<Redis> {
  const port = options.port ?? (await freePort());
  const directory = workDirectory('redis', options.directory);
  const more = [...(options.args ?? [])];
  const file = more[0]?.startsWith('--') ? [] : more.splice(0, 1);
  const server = new ServerProcess({
    command: process.env.RIFFLE_REDIS_SERVER || 'redis-server',
    args: [...file, '--bind', LOOPBACK, '--port', String(port), '--dir', directory.path, '--save', '', ...more],
    logFile: join(directory.path, `redis-${port}.log`),
    ready: /Ready to accept connections|Sentinel ID is/,
    install: 'Install Redis (on Debian, "apt-get install redis-server"), or set RIFFLE_REDIS_SERVER to its path.',
  });
  try {
    await server.restart();
  } catch (error) {
    directory.release();
    throw error;
  }
  return {
    url: `redis://${LOOPBACK}:${port}`,
    port,
    get pid() {
      return server.pid;
    },
    kill: () => server.kill(),
    restart: () => server.restart(),
    stop: () => server.kill().then(directory.release),
  };
}
