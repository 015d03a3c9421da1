// npm run cluster: Kafka, Redis and the six services on this machine, until Ctrl-C.
import { parseArgs } from 'node:util';
import { messageOf } from '#libs/errors';
import { type Service, SERVICES } from '#libs/membership';
import { unlessAborted } from '#libs/toolkit';
import { startKafka } from './kafka.js';
import { startRedis } from './redis.js';
import { type ClusterProcess, LocalCluster } from './riffle-cluster.js';

const USAGE = `npm run cluster -- [--port 7420] [--data DIR] ${SERVICES.map((service) => `[--${service} N]`).join(' ')}`;
const DEFAULT_COUNTS: Partial<Record<Service, number>> = { index: 2 };

function readFlags(): { port: number; data: string | undefined; counts: Partial<Record<Service, number>> } {
  const names = ['port', 'data', ...SERVICES];
  const { values } = parseArgs({
    options: Object.fromEntries(names.map((name) => [name, { type: 'string' }] as const)),
  });
  const numberOf = (name: string, otherwise: number, most: number): number => {
    const number = Number(values[name] ?? otherwise);
    if (Number.isInteger(number) && number >= 1 && number <= most) return number;
    throw new Error(`--${name} takes a number from 1 to ${most}.`);
  };
  const counts = SERVICES.map((service) => [service, numberOf(service, DEFAULT_COUNTS[service] ?? 1, 16)] as const);
  return { port: numberOf('port', 7420, 65_535), data: values.data, counts: Object.fromEntries(counts) };
}

async function main(stop: AbortSignal, onStop: (step: () => Promise<void>) => void): Promise<void> {
  let flags: ReturnType<typeof readFlags>;
  try {
    flags = readFlags();
  } catch (error) {
    throw new Error(`${messageOf(error)}\nUsage: ${USAGE}`, { cause: error });
  }
  console.log('Starting Redis and Kafka...');
  const redis = await startRedis();
  onStop(() => redis.stop());
  const kafka = await startKafka({ directory: flags.data });
  // Gently, so that what it has not yet written to a directory that is kept is not left to the page cache.
  onStop(() => kafka.nodes[0]!.kill(flags.data ? 'SIGTERM' : 'SIGKILL').then(() => kafka.stop()));
  stop.throwIfAborted();

  console.log('Starting the services...');
  let isUp = false;
  const onLine = ({ label }: ClusterProcess, line: string): void => {
    if (isUp && !stop.aborted) console.error(`${label}: ${line}`);
  };
  const cluster = await LocalCluster.plan({ ...flags, name: 'main', kafka: kafka.brokers, redis: redis.url, onLine });
  onStop(() => cluster.stop());
  for (const member of cluster.members) member.start();
  await unlessAborted(cluster.ready(), stop);
  isUp = true;
  for (const member of cluster.members) void member.process.exited.then(() => onLine(member, 'has ended'));

  const lines = [
    '',
    ...cluster.members.map(
      ({ label, process, httpAddress }) =>
        `  ${label.padEnd(14)} pid ${String(process.pid).padEnd(8)} http://${httpAddress}/metrics`,
    ),
    `  ${'kafka'.padEnd(14)} pid ${String(kafka.nodes[0]!.pid).padEnd(8)} ${kafka.brokers.join()}`,
    `  ${'redis'.padEnd(14)} pid ${String(redis.pid).padEnd(8)} ${redis.url}`,
    '',
    `The cluster is serving gRPC on ${cluster.address}. Ctrl-C stops it${flags.data ? '' : ' and deletes its data'}.`,
    '',
    'Try this in another terminal:',
    ...(cluster.address === '127.0.0.1:7420' ? [] : [`  export RIFFLE_SERVER=${cluster.address}`]),
    '  npx riffle stream create flights --partitions 4',
    '  npx riffle cluster status',
  ];
  console.log(lines.join('\n'));
  await unlessAborted(new Promise(() => {}), stop);
}

const stopping = new AbortController();
for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, () => stopping.abort());
const steps: (() => Promise<void>)[] = [];
try {
  await main(stopping.signal, (step) => steps.unshift(step));
} catch (error) {
  if (stopping.signal.aborted) console.log('\nStopping...');
  else {
    console.error(messageOf(error));
    process.exitCode = 1;
  }
}
for (const step of steps) await step();
process.exit();
