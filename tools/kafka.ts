import { execFile } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { mavenJars } from './cache.js';
import { freePort, LOOPBACK } from './ports.js';
import { ServerProcess } from './server-process.js';
import { workDirectory } from './work-directory.js';

const VERSION = '4.4.0';
const CLUSTER_ID = 'cmlmZmxlLWxvY2FsLWRldg';
const CONTROLLER_ID = 100;
const INSTALL_JAVA = 'Install Java 17 or later, and put it on the PATH.';
/** Trades peak speed for a cheap start. */
export const JAVA_OPTIONS: readonly string[] = [
  '-Xms128m',
  '-Xmx512m',
  '-XX:TieredStopAtLevel=1',
  '-XX:+UseSerialGC',
  '-XX:-UsePerfData',
  '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn',
];

type Properties = Readonly<Record<string, string | number | boolean>>;

export interface KafkaOptions {
  /** Three brokers get a controller in a fourth process, so that any of them can fail. */
  readonly brokers?: 1 | 3;
  /** For data and logs, which a later start finds again. By default a temporary one, which `stop` removes. */
  readonly directory?: string;
  /** Broker settings, which override ours. */
  readonly properties?: Properties;
  /** Listeners beside the plain one: the security protocol of each, by name. */
  readonly listeners?: Readonly<Record<string, 'PLAINTEXT' | 'SSL' | 'SASL_SSL' | 'SASL_PLAINTEXT'>>;
  /** What each broker tells clients to connect to, by listener, where that is not the listener itself. */
  readonly advertised?: Readonly<Record<string, readonly string[]>>;
  /** More arguments for formatting the storage, such as `--add-scram`. */
  readonly formatArgs?: readonly string[];
}

export interface Kafka {
  /** The HOST:PORT of each broker's plain listener. */
  readonly brokers: string[];
  /** The process of each broker. Its index here and in `brokers` is its node id. */
  readonly nodes: readonly ServerProcess[];
  /** As `brokers`, for each listener by name. */
  readonly listeners: Readonly<Record<string, string[]>>;
  /** Holds Kafka's Java client and command-line tools too. */
  readonly classPath: string;
  stop(): Promise<void>;
}

export function kafkaClassPath(): string {
  const jars = mavenJars(`kafka-${VERSION}`, 'RIFFLE_KAFKA_JARS', [
    `org.apache.kafka:kafka_2.13:${VERSION}`,
    `org.apache.kafka:kafka-tools:${VERSION}`,
    'org.slf4j:slf4j-api:2.0.17',
    'org.slf4j:slf4j-simple:2.0.17',
  ]);
  return join(jars, '*');
}

/** Starts Kafka on free loopback ports, and resolves once every broker serves. */
export async function startKafka(options: KafkaOptions = {}): Promise<Kafka> {
  const count = options.brokers ?? 1;
  const classPath = kafkaClassPath();
  const protocols = { PLAINTEXT: 'PLAINTEXT', ...options.listeners };
  const freeAddress = async (): Promise<string> => `${LOOPBACK}:${await freePort()}`;
  const listeners: Record<string, string[]> = {};
  for (const name in protocols) listeners[name] = await Promise.all(Array.from({ length: count }, freeAddress));

  const controllerAddress = await freeAddress();
  const controllerListener = `CONTROLLER://${controllerAddress}`;
  const common = {
    ...settingsFor(count),
    'controller.quorum.voters': `${count === 1 ? 0 : CONTROLLER_ID}@${controllerAddress}`,
    'listener.security.protocol.map': Object.entries({ ...protocols, CONTROLLER: 'PLAINTEXT' })
      .map((pair) => pair.join(':'))
      .join(),
  };
  const roles = Array.from({ length: count }, (_, id): Properties => {
    const listOf = (byName: Readonly<Record<string, readonly string[]>>): string =>
      Object.entries(byName)
        .map(([name, addresses]) => `${name}://${addresses[id]}`)
        .join();
    const own = { 'node.id': id, 'advertised.listeners': listOf({ ...listeners, ...options.advertised }) };
    return count === 1
      ? { ...own, 'process.roles': 'broker,controller', listeners: `${listOf(listeners)},${controllerListener}` }
      : { ...own, 'process.roles': 'broker', listeners: listOf(listeners) };
  });
  if (count > 1) roles.push({ 'node.id': CONTROLLER_ID, 'process.roles': 'controller', listeners: controllerListener });

  const directory = workDirectory('kafka', options.directory);
  const nodes = roles.map((role) =>
    prepareNode(directory.path, classPath, { ...common, ...role, ...options.properties }, options.formatArgs ?? []),
  );
  const stop = async (): Promise<void> => {
    await Promise.allSettled(nodes.map(({ formatted }) => formatted));
    await Promise.all(nodes.map(({ server }) => server.kill()));
    directory.release();
  };
  try {
    await Promise.all(nodes.map(({ formatted }) => formatted));
    await Promise.all(nodes.map(({ server }) => server.restart()));
  } catch (error) {
    await stop();
    throw error;
  }
  const servers = nodes.slice(0, count).map(({ server }) => server);
  return { brokers: listeners.PLAINTEXT!, nodes: servers, listeners, classPath, stop };
}

function prepareNode(
  directory: string,
  classPath: string,
  properties: Properties,
  formatArgs: readonly string[],
): { server: ServerProcess; formatted: Promise<unknown> } {
  const data = join(directory, `node-${properties['node.id']}`);
  const file = `${data}.properties`;
  const lines = Object.entries({ ...properties, 'log.dirs': data }).map(([name, value]) => `${name}=${value}\n`);
  writeFileSync(file, lines.join(''));

  const java = [...JAVA_OPTIONS, '-cp', classPath];
  const format = (): Promise<unknown> =>
    promisify(execFile)('java', [
      ...java,
      'kafka.tools.StorageTool',
      'format',
      '-t',
      CLUSTER_ID,
      '-c',
      file,
      ...formatArgs,
    ]).catch((error: NodeJS.ErrnoException) => {
      throw error.code === 'ENOENT' ? new Error(`Could not run java. ${INSTALL_JAVA}`) : error;
    });
  const server = new ServerProcess({
    command: 'java',
    args: ['-Dorg.slf4j.simpleLogger.log.kafka.server.KafkaRaftServer=info', ...java, 'kafka.Kafka', file],
    logFile: `${data}.log`,
    ready: /Kafka Server started/,
    install: INSTALL_JAVA,
  });
  return { server, formatted: existsSync(join(data, 'meta.properties')) ? Promise.resolve() : format() };
}

function settingsFor(brokers: number): Properties {
  return {
    'controller.listener.names': 'CONTROLLER',
    'inter.broker.listener.name': 'PLAINTEXT',
    'offsets.topic.num.partitions': 1,
    'offsets.topic.replication.factor': brokers,
    'transaction.state.log.num.partitions': 1,
    'transaction.state.log.replication.factor': brokers,
    'transaction.state.log.min.isr': Math.min(2, brokers),
    'group.initial.rebalance.delay.ms': 0,
    // Quick failover.
    'broker.session.timeout.ms': 3_000,
    'broker.heartbeat.interval.ms': 500,
    'replica.lag.time.max.ms': 5_000,
    'transaction.abort.timed.out.transaction.cleanup.interval.ms': 1_000,
    // Few threads and small buffers.
    'num.network.threads': 2,
    'num.io.threads': 4,
    'background.threads': 2,
    'log.cleaner.dedupe.buffer.size': 8 * 2 ** 20,
    'log.index.size.max.bytes': 2 ** 20,
  };
}
