import { expect, onTestFinished, test } from 'vitest';
import { PublishOutcome } from '#libs/api';
import { connect } from '#libs/client';
import { type ClusterOptions, LocalCluster } from '../../tools/riffle-cluster.js';
import { commandLine } from '../cli/run.js';
import { Api, failureOf, numbered, numbersOf, range, where } from '../support/api.js';
import { useBackends } from './support.js';

const PATIENTLY = { timeout: 60_000, interval: 100 };
const backends = useBackends();

async function plan(options: Partial<ClusterOptions> = {}) {
  const cluster = await LocalCluster.plan({ ...backends.addresses, ...options });
  onTestFinished(() => cluster.kill());
  return cluster;
}

function apiAt(address: string) {
  const api = new Api(address);
  onTestFinished(() => api.close());
  return api;
}

test('services start in any order and say what they wait for; without Kafka publishes fail, and all resumes by itself', async () => {
  const { kafka, redis } = backends;
  const cluster = await plan();
  const [gateway, router, index, membership, overlay, balancer] = cluster.members;
  await Promise.all([kafka.nodes[0].kill(), redis.kill()]);
  for (const member of [gateway, balancer, router]) member.start();
  await expect.poll(() => balancer.readiness(), PATIENTLY).toMatch(/membership service at .* cannot be reached/);
  await gateway.process.printed(/Kafka/);
  expect(await gateway.readiness()).toBe('starting');
  membership.start();
  await membership.process.printed(/Cannot use Redis/);
  await Promise.all([kafka.nodes[0].restart(), redis.restart()]);
  await expect.poll(() => gateway.readiness(), PATIENTLY).toBe('waiting for these services: overlay, index');
  await expect.poll(() => router.readiness(), PATIENTLY).toMatch(/waiting for an overlay/);
  for (const member of [index, overlay]) member.start();
  await cluster.ready();

  const api = apiAt(gateway.address);
  const subscription = await api.newSubscription();
  const { stream } = subscription;
  const receiver = (await api.consume(subscription)).ackingAll();
  await api.publish(stream, numbered(3));
  await receiver.take(3);

  await kafka.nodes[0].kill();
  const client = await connect({ server: gateway.address, timeoutMs: 2_000 });
  onTestFinished(() => client.close());
  await expect(client.publish(stream, { data: {} })).rejects.toMatchObject({
    outcome: 'unknown',
    code: expect.stringMatching(/UNAVAILABLE|DEADLINE/),
  });
  // This call's deadline is far off, so the answer is the server's own.
  const answer = await api.publishRaw({ stream, events: numbered(1, 100) }).then(
    ({ results }) =>
      results[0].outcome === PublishOutcome.STORED ? 'stored' : `UNAVAILABLE: ${results[0].errorMessage}`,
    (error) => failureOf(Promise.reject(error)),
  );
  expect(answer).toMatch(/^UNAVAILABLE: .*Kafka/);
  for (const member of [gateway, router, index, overlay])
    await expect.poll(() => member.readiness(), PATIENTLY).toMatch(/Kafka|log/);
  expect(await commandLine(() => gateway.address).ok('cluster', 'status')).toMatch(/gateway .* not ready: /);

  await kafka.nodes[0].restart();
  await cluster.ready();
  await api.publish(stream, numbered(3, 3));
  await receiver.until(() => numbersOf(receiver.deliveries).includes(5));
  expect(numbersOf(receiver.deliveries).filter((n) => n < 100)).toEqual(range(6));
  await api.updateFilters({ ...subscription, filters: [where('n > 0')] });
}, 240_000);

test('any gateway serves any consumer, stopping members hand over, and all but the log can be lost at once', async () => {
  const cluster = await plan({ counts: { gateway: 2, index: 2 }, env: { RIFFLE_REPLICAS: '1' } });
  for (const member of cluster.members) member.start();
  await cluster.ready();
  const [first, second] = cluster.of('gateway').map(({ address }) => apiAt(address));
  const stream = await first.newStream();
  const subscriptions = await Promise.all(range(12).map((n) => first.newSubscription({ stream, name: `s${n}` })));
  await expect.poll(() => Promise.all(subscriptions.map((each) => second.status(each)))).toHaveLength(12);
  const receivers = await Promise.all(subscriptions.map(async (each) => (await second.consume(each)).ackingAll()));
  await first.subscribe({ stream, filters: [where('TRUE')] });
  await second.publish(stream, numbered(10));
  for (const receiver of receivers) expect(numbersOf(await receiver.take(10))).toEqual(range(10));
  for (const each of subscriptions)
    await expect.poll(() => first.status(each)).toMatchObject({ acknowledged: 10, consumers: 1 });

  // The only holder of the zone stops, and the other has it by then.
  const client = await connect({ server: second.address });
  onTestFinished(() => client.close());
  const zone = async () => (await client.cluster.status()).streams[0].zones[0];
  const [holder] = (await zone()).serving;
  const { address } = (await client.cluster.status()).members.find(({ id }) => id === holder)!;
  const leaving = cluster.members.find(({ internalAddress }) => internalAddress === address)!;
  await leaving.end('SIGTERM');
  expect(await zone()).toMatchObject({ serving: [expect.not.stringMatching(holder)], loading: [] });
  expect([await leaving.process.exited, leaving.process.output]).toEqual([0, expect.not.stringContaining('"warn"')]);

  // A gateway that stops leaves its positions behind, so nothing is repeated.
  await cluster.of('gateway')[1].end('SIGTERM');
  await first.publish(stream, numbered(10, 10));
  for (const each of subscriptions) {
    await expect.poll(() => first.status(each)).toMatchObject({ consumers: 0 });
    const receiver = await first.consume(each);
    expect(numbersOf(await receiver.take(10))).toEqual(range(10, 10));
    receiver.ack(receiver.deliveries.slice(0, 5));
    await receiver.leave();
  }

  await cluster.kill();
  await backends.redis.restart();
  for (const member of cluster.members) member.start();
  await cluster.ready();
  for (const each of subscriptions) {
    await expect.poll(() => second.status(each)).toMatchObject({ acknowledged: 15 });
    expect(numbersOf(await (await second.consume(each)).take(5))).toEqual(range(5, 15));
  }
  // The unnamed subscription of the gateway that died is collected.
  await expect.poll(async () => (await zone()).filterCount, PATIENTLY).toBe(12);
}, 240_000);

test('a member of another cluster is refused, and says why', async () => {
  const [ours, theirs] = [await plan(), await plan()];
  const [membership] = ours.of('membership');
  const [stranger] = theirs.of('balancer');
  membership.start();
  stranger.start('--membership', membership.internalAddress);
  await expect
    .poll(() => stranger.readiness(), PATIENTLY)
    .toContain(`this member is of "${ours.name}". Check --cluster`);
});
