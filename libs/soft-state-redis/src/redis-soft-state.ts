import type { ConnectionOptions } from 'node:tls';
import { Redis, type RedisOptions as ClientOptions } from 'ioredis';
import { messageOf, RiffleError } from '#libs/errors';
import type { Leases, LeaseUpdate, SoftState } from '#libs/soft-state';
import { newId } from '#libs/toolkit';
import { UPDATE_LEASES } from './update-leases.js';

const FORMAT = 1;
const TIMEOUT_MS = 2_000;

export interface RedisOptions {
  /** One server, or with `sentinelMaster` the sentinels. */
  readonly servers: readonly { readonly host: string; readonly port: number }[];
  readonly sentinelMaster?: string;
  readonly sentinelPassword?: string;
  readonly username?: string;
  readonly password?: string;
  readonly database?: number;
  readonly tls?: ConnectionOptions;
}

type Reply = [era: string, number: number, settled: string, descriptions: string[]];

/** A call fails at once while Redis is away, and the connection mends itself. */
export class RedisSoftState implements SoftState {
  private readonly redis: Redis & { updateLeases(...args: (string | number)[]): Promise<Reply> };
  private readonly keys: readonly string[];
  private connectionFault: Error | undefined;
  private wrongDatabase: Error | undefined;
  private readonly firstAttempt: Promise<unknown>;

  constructor(
    private readonly options: RedisOptions,
    cluster: string,
  ) {
    // The braces keep the keys in one slot, for services that shard behind one address.
    this.keys = ['era', 'members', 'leases'].map((key) => `riffle:${FORMAT}:{${cluster}}:${key}`);
    this.redis = new Redis(clientOptions(options)) as typeof this.redis;
    this.redis.defineCommand('updateLeases', { numberOfKeys: this.keys.length, lua: UPDATE_LEASES });
    this.redis.on('error', (error) => {
      this.connectionFault = error;
      // ioredis would go on in database 0.
      if (/DB index|SELECT/.test(error.message)) this.wrongDatabase = error;
    });
    this.redis.on('ready', () => (this.connectionFault = undefined));
    this.firstAttempt = new Promise((resolve) => {
      for (const event of ['ready', 'error', 'close', 'end']) this.redis.once(event, resolve);
    });
  }

  async updateLeases({ renew, release, leaseMs }: LeaseUpdate): Promise<Leases> {
    await this.firstAttempt;
    if (this.wrongDatabase) {
      const cause = `Redis has no database ${this.options.database}: ${this.wrongDatabase.message}.`;
      throw new RiffleError('INVALID_ARGUMENT', `${cause} Name another in --redis.`);
    }
    const args = [...this.keys, leaseMs, newId(), release.length, ...release, ...[...renew].flat()];
    const [era, number, settled, descriptions] = await this.redis.updateLeases(...args).catch((error: unknown) => {
      throw this.explain(error);
    });
    return { era, number, settled: settled === '1', descriptions };
  }

  close(): void {
    this.redis.disconnect();
  }

  private explain(error: unknown): RiffleError {
    const cause = this.connectionFault ?? error;
    const { servers, sentinelMaster } = this.options;
    const place = `Redis ${sentinelMaster ? `"${sentinelMaster}" by way of` : 'at'} ${servers.map(({ host, port }) => `${host}:${port}`).join()}`;
    const message = messageOf(cause).replace(/\.$/, '');
    if (/^(WRONGPASS|NOAUTH|NOPERM)/.test(message)) {
      const mend = 'Check --redis-username and RIFFLE_REDIS_PASSWORD.';
      return new RiffleError('UNAUTHENTICATED', `${place} refused us: ${message}. ${mend}`, { cause });
    }
    if (/certificate/i.test(message)) {
      return new RiffleError('UNAUTHENTICATED', `${place} is not trusted: ${message}. Check --redis-ca.`, { cause });
    }
    const why = message.startsWith("Stream isn't writeable") ? 'not connected' : message;
    return new RiffleError('UNAVAILABLE', `Cannot use ${place}: ${why}. Check that it runs, and --redis.`, { cause });
  }
}

function clientOptions(options: RedisOptions): ClientOptions {
  const { servers, sentinelMaster, sentinelPassword, username, password, database, tls } = options;
  const retryStrategy = (attempt: number): number => Math.min(100 * attempt, 1_000);
  const sentinel: ClientOptions = {
    sentinels: [...servers],
    name: sentinelMaster,
    sentinelPassword,
    sentinelTLS: tls,
    enableTLSForSentinelMode: tls !== undefined,
    sentinelRetryStrategy: retryStrategy,
    sentinelCommandTimeout: TIMEOUT_MS,
    // Otherwise a master that has been replaced, and still answers, would be kept.
    failoverDetector: true,
  };
  return {
    ...(sentinelMaster ? sentinel : servers[0]),
    username,
    password,
    db: database,
    tls,
    retryStrategy,
    // A renewal that is sent late would bring back a member that has died since.
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    connectTimeout: TIMEOUT_MS,
    commandTimeout: TIMEOUT_MS,
    socketTimeout: 2 * TIMEOUT_MS,
    reconnectOnError: ({ message }) => message.includes('READONLY'),
  };
}
