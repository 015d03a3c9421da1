import { fork } from 'node:child_process';
import { on } from 'node:events';
import { type Client, connect } from '#libs/client';
import type { Latencies } from '#libs/load';
import { type Kafka, startKafka } from '../../tools/kafka.js';
import { startRedis } from '../../tools/redis.js';
import { type ClusterOptions, LocalCluster } from '../../tools/riffle-cluster.js';
import type { TeamsOrder } from './teams.js';

export async function withKafka<Result>(work: (kafka: Kafka) => Promise<Result>): Promise<Result> {
  const kafka = await startKafka();
  return work(kafka).finally(() => kafka.stop());
}

export interface RunningCluster {
  readonly address: string;
  readonly admin: Client;
  readonly processes: LocalCluster;
  /** Of the services and of Redis. */
  readonly pids: readonly number[];
}

/** One of each service, unless it says otherwise. */
export async function withCluster<Result>(
  kafka: Kafka,
  work: (cluster: RunningCluster) => Promise<Result>,
  options: Pick<ClusterOptions, 'counts' | 'env' | 'onLine'> = {},
): Promise<Result> {
  const redis = await startRedis();
  const cluster = await LocalCluster.start({ kafka: kafka.brokers, redis: redis.url, ...options });
  const admin = await connect({ server: cluster.address });
  const pids = [redis.pid, ...cluster.members.map((member) => member.process.pid)];
  return work({ address: cluster.address, admin, pids, processes: cluster }).finally(() =>
    admin.close().then(() => Promise.all([cluster.kill(), redis.stop()])),
  );
}

export interface Teams {
  readonly pid: number;
  /** Resolves once they are all reading. */
  start(): Promise<void>;
  /** Resolves once they have all that they want. */
  done(): Promise<Latencies>;
  stop(): void;
}

export async function loadTeams(order: TeamsOrder): Promise<Teams> {
  const child = fork(new URL('teams.js', import.meta.url), [JSON.stringify(order)], {
    execArgv: ['--max-old-space-size=6144'],
  });
  const messages = on(child, 'message', { close: ['exit'] });
  const next = async (): Promise<unknown> => {
    const { done, value } = (await messages.next()) as IteratorResult<unknown[]>;
    if (done) throw new Error(`The ${order.way} consumers ended early.`);
    return value[0];
  };
  await next();
  return {
    pid: child.pid!,
    start: async () => void (child.send('start'), await next()),
    done: () => next() as Promise<Latencies>,
    stop: () => void child.kill('SIGKILL'),
  };
}
