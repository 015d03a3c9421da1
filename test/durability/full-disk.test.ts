import { expect, test } from 'vitest';
import { PublishOutcome, statusOfCode } from '#libs/api';
import { temporaryDirectory } from '../../libs/log-lmdb/src/testing/temporary-log.js';
import { type Api, failureOf, json, numbersOf, range, START, where } from '../support/api.js';
import { ownServer } from './setup.js';

/** No file can grow past a few MiB, so writes fail inside LMDB as they do when another program fills the disk. */
const SMALL_DISK = ['bash', '-c', 'ulimit -f 4096 && exec "$@"', 'bash'];
const batchOf = (first: number) => range(10, first).map((n) => json({ n, pad: 'x'.repeat(10_000) }));

/** Returns how many events were stored before the first batch was refused. */
async function fill(api: Api, stream: string) {
  for (let stored = 0; stored < 10_000; stored += 10) {
    const { results } = await api.publishRaw({ stream, events: batchOf(stored) });
    if (results.every(({ outcome }) => outcome === PublishOutcome.STORED)) continue;
    const refusal = {
      outcome: PublishOutcome.REFUSED,
      errorCode: statusOfCode('RESOURCE_EXHAUSTED'),
      errorMessage: expect.stringContaining('disk is full'),
    };
    expect(results).toMatchObject(results.map(() => refusal));
    expect(stored).toBeGreaterThan(100);
    return stored;
  }
  throw new Error('The disk never filled.');
}

async function readAll(api: Api, stream: string) {
  const [partition] = (await api.getStream({ name: stream })).partitions;
  const reader = await api.consume({ stream, subscription: 'sub' });
  return numbersOf(await reader.ackingAll().take(partition!.endOffset));
}

test('a full disk fails the publish and damages nothing, and the server goes on when it has a larger one', async () => {
  const data = temporaryDirectory();
  const { server, api } = await ownServer({ data, wrapper: SMALL_DISK });
  const { stream } = await api.newSubscription();
  const stored = await fill(api, stream);

  const large = range(5_000).map((n) => where(`n = ${n} AND pad = '${'y'.repeat(100)}'`, `f${n}`));
  const together = await Promise.all([
    failureOf(api.createSubscription({ stream, name: 'large', filters: large })),
    ...range(20).map(async () => (await api.publishRaw({ stream, events: batchOf(-10) })).results[0]!.errorMessage),
  ]);
  expect(together).toEqual(together.map(() => expect.stringContaining('disk is full')));
  expect(await readAll(api, stream)).toEqual(range(stored));
  await server.kill();

  const { api: roomy } = await ownServer({ data });
  await roomy.publish(stream, batchOf(stored));
  await roomy.seekSubscription({ stream, name: 'sub', start: START });
  expect(await readAll(roomy, stream)).toEqual(range(stored + 10));
  expect((await roomy.listSubscriptions({ stream })).subscriptions).toHaveLength(1);
});

test('deleting a stream makes room, with no restart', async () => {
  const { api } = await ownServer({ wrapper: SMALL_DISK });
  const { stream } = await api.newSubscription();
  const hog = await api.newStream();
  await fill(api, hog);
  await api.deleteStream({ name: hog });

  // LMDB uses freed pages again only a transaction or two later.
  const outcome = async () => (await api.publishRaw({ stream, events: batchOf(0) })).results[0]!.outcome;
  await expect.poll(outcome).toBe(PublishOutcome.STORED);
  for (const first of range(10, 1)) await api.publish(stream, batchOf(10 * first));
  expect(await readAll(api, stream)).toEqual(range(110));
});
