// A cluster beside programs that know nothing of Riffle: Kafka's own clients, and Python's gRPC.
import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { delimiter } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { pythonPackages } from '../../tools/python.js';
import { startRedis } from '../../tools/redis.js';
import { LocalCluster } from '../../tools/riffle-cluster.js';
import { workDirectory } from '../../tools/work-directory.js';
import { useKafka } from '../../libs/log-kafka/src/testing/fixture.js';
import { kcat, startJava } from '../../libs/log-kafka/src/testing/other-clients.js';
import { commandLine, expectOneLineFailure } from '../cli/run.js';
import { Api, json, numbersOf, range, START, where } from '../support/api.js';

const kafka = useKafka();
let cluster: LocalCluster;
let api: Api;
let java: ReturnType<typeof startJava>;
const riffle = commandLine(() => cluster.address);

beforeAll(async () => {
  const redis = await startRedis();
  java = startJava(kafka.kafka);
  cluster = await LocalCluster.start({ kafka: kafka.kafka.brokers, redis: redis.url });
  api = new Api(cluster.address);
  return () => redis.stop();
});
afterAll(async () => {
  api?.close();
  java?.stop();
  await cluster?.kill();
});

async function streamOnNewTopic(partitions = 1) {
  const topic = await kafka.newForeignTopic(partitions);
  await riffle.ok('stream', 'create', topic, '--topic', topic);
  return topic;
}

test("records from Java's producer and kcat, in every codec, are filtered and arrive intact", async () => {
  const stream = await streamOnNewTopic();
  const receiver = await api.subscribe({ stream, filters: [where("wanted AND $tenant = 'acme'")] });
  const expected: string[] = [];
  const valuesFrom = (writer: string) => {
    const values = range(40).map((n) => JSON.stringify({ writer, n, wanted: n % 2 === 0, text: 'ünï✓'.repeat(5 * n) }));
    expected.push(...values.filter((_, n) => n % 2 === 0));
    return values;
  };
  for (const codec of ['none', 'gzip', 'snappy', 'lz4', 'zstd']) {
    const producer = await java.producer({ 'compression.type': codec });
    await producer.send(
      stream,
      valuesFrom(`java ${codec}`).map((value) => ({ value, headers: [['tenant', 'acme']] })),
    );
    await producer.send(stream, [
      { value: '{"wanted":true}' },
      { key: 'tombstone', value: null },
      { value: 'not JSON' },
    ]);
    kcat(kafka.kafka, ['-P', '-t', stream, '-z', codec, '-H', 'tenant=acme'], valuesFrom(`kcat ${codec}`).join('\n'));
  }
  expect((await receiver.take(expected.length)).map(({ event }) => event!.data.toString())).toEqual(expected);
});

test('an aborted transaction is never delivered, and the subscription still catches up', async () => {
  const stream = await streamOnNewTopic();
  const subscription = await api.newSubscription({ stream });
  const receiver = (await api.consume(subscription)).ackingAll();
  const producer = await java.producer({ 'transactional.id': stream });
  for (const [n, end] of (['commit', 'abort', 'commit', 'abort'] as const).entries()) {
    await producer.begin();
    await producer.send(stream, [{ value: JSON.stringify({ n }) }]);
    await producer[end]();
  }
  await expect.poll(() => api.status(subscription)).toMatchObject({ partitions: [{ offset: 8, lag: 0 }] });
  expect(numbersOf(receiver.deliveries)).toEqual([0, 2]);
});

test('a partition that is added later is read from its beginning', async () => {
  const stream = await streamOnNewTopic();
  const subscription = await api.newSubscription({ stream });
  const receivers = [await api.consume(subscription), await api.subscribe({ stream, filters: [where('TRUE')] })];
  await kafka.administer((admin) => admin.createPartitions({ topicPartitions: [{ topic: stream, count: 2 }] }));
  await expect.poll(() => kafka.log.bounds(stream)).toHaveLength(2);
  kcat(kafka.kafka, ['-P', '-t', stream, '-p', '1'], '{"n":0}\n{"n":1}');
  for (const receiver of receivers) expect(numbersOf(await receiver.take(2))).toEqual([0, 1]);
  expect((await api.getStream({ name: stream })).stream).toMatchObject({ partitions: 2, existingTopic: true });
});

test("an existing topic is never changed or deleted, and a stream's own topic goes with it", async () => {
  const stream = await streamOnNewTopic();
  const settings = await kafka.settingsOf(stream);
  await api.publish(stream, [json({ n: 1 })]);
  expectOneLineFailure(await riffle.run('stream', 'update', stream, '--retention', '1h'), /change them in Kafka/);
  await riffle.ok('stream', 'update', stream, '--max-event-bytes', '1KiB');
  await riffle.ok('stream', 'delete', stream, '--force');
  expect(await kafka.settingsOf(stream)).toEqual(settings);
  await api.createStream({ name: stream, topic: stream });
  expect(numbersOf(await (await api.subscribe({ stream, filters: [where('TRUE')], start: START })).take(1))).toEqual([
    1,
  ]);

  const { topic } = (await api.createStream({ name: 'own' })).stream!;
  const topics = () => kafka.administer((admin) => admin.listTopics());
  expect(await topics()).toContain(topic);
  for (const reserved of [topic, `riffle.${cluster.name}.catalog`, '__consumer_offsets']) {
    expectOneLineFailure(await riffle.run('stream', 'create', 'x', '--topic', reserved), /Kafka's or Riffle's own/);
  }
  expectOneLineFailure(await riffle.run('stream', 'create', 'x', '--topic', 'missing'), /no Kafka topic "missing"/);
  await api.deleteStream({ name: 'own' });
  await expect.poll(topics).not.toContain(topic);
  expect(await topics()).not.toContain('missing');
});

test('what is published is CloudEvents to any Kafka consumer, and no consumer group is made', async () => {
  const { name, topic } = (await api.createStream({ name: 'readable' })).stream!;
  await api.publish(name, [json({ n: 1 }, { id: 'one', type: 'order.placed', key: 'k' })]);
  const line = kcat(kafka.kafka, ['-C', '-t', topic, '-e', '-f', '%k %s %h']);
  expect(line).toMatch(/^k \{"n":1\} /);
  for (const header of ['ce_specversion=1.0', 'ce_id=one', 'ce_type=order.placed']) expect(line).toContain(header);
  expect((await kafka.administer((admin) => admin.listGroups())).groups).toEqual([]);
});

test('the Python example, built from the proto files alone, publishes, subscribes and acks', async () => {
  const generated = workDirectory('python', undefined);
  onTestFinished(generated.release);
  const env = {
    ...process.env,
    PYTHONPATH: [pythonPackages(), generated.path].join(delimiter),
    RIFFLE_SERVER: cluster.address,
    no_grpc_proxy: '127.0.0.1',
  };
  const python = async (...args: string[]) => (await promisify(execFile)('python3', args, { env })).stdout;
  const protos = readdirSync('libs/api/proto/riffle/v1').map((name) => `libs/api/proto/riffle/v1/${name}`);
  await python(
    '-m',
    'grpc_tools.protoc',
    '-Ilibs/api/proto',
    `--python_out=${generated.path}`,
    `--grpc_python_out=${generated.path}`,
    ...protos,
  );
  expect(await python('examples/python/flights.py')).toBe(
    'late {"origin": "SFO", "delay": 95}\nlate {"origin": "SFO", "delay": 61}\n',
  );
  expect(await api.status({ stream: 'python-flights', name: 'late-from-sfo' })).toMatchObject({
    acknowledged: 2,
    lag: 0,
  });
}, 300_000);
