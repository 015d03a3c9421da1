import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { silentLogger } from '#libs/toolkit';
import { LmdbLog } from '#libs/log-lmdb';
import { Store } from '../../libs/log-lmdb/src/store.js';
import { temporaryDirectory } from '../../libs/log-lmdb/src/testing/temporary-log.js';
import { commandLine, expectOneLineFailure } from '../cli/run.js';
import { json, numbered, numbersOf } from '../support/api.js';
import { connectTo, ownServer } from './setup.js';

const serveOn = (data: string) =>
  commandLine(() => '').run('serve', '--port', '0', '--http-port', '0', '--data', data, '--log-level', 'silent');

/**
 * What the first release left on disk; never make it again. Stream "old" has the events {"n":0} to {"n":5}. Subscription
 * "kept" has the filters `n = 0` to `n = 299`, named f0 to f299, less f5. It has acknowledged 0 and 2, and nacked 1.
 */
function formatOneDirectory() {
  const data = temporaryDirectory();
  writeFileSync(join(data, 'log.mdb'), gunzipSync(readFileSync(new URL('format-1.mdb.gz', import.meta.url))));
  return data;
}

test('a second server on the same directory is refused, and one after a crash is not', async () => {
  const { server, api } = await ownServer();
  const sub = await api.newSubscription();
  expectOneLineFailure(await serveOn(server.data), new RegExp(`Another Riffle server \\(process ${server.pid}\\)`));
  // The one that was refused must not have taken the lock away as it left.
  expectOneLineFailure(await serveOn(join(server.data, '.')), /Another Riffle server/);
  await api.publish(sub.stream, numbered(2));

  await server.kill();
  await server.restart();
  expect(numbersOf(await (await connectTo(server).consume(sub)).take(2))).toEqual([0, 1]);
});

test('a directory of format 1 opens with its events, filters and position', async () => {
  const { api } = await ownServer({ data: formatOneDirectory() });
  await api.publish('old', [json({ n: 299 })]);
  const deliveries = await (await api.consume({ stream: 'old', subscription: 'kept' })).take(4);
  expect(deliveries.map(({ offset, filters, attempt }) => [offset, filters, attempt])).toEqual([
    [1, ['f1'], 2],
    [3, ['f3'], 1],
    [4, ['f4'], 1],
    [6, ['f299'], 1],
  ]);
  expect(numbersOf(deliveries)).toEqual([1, 3, 4, 299]);
});

test('a directory of a later format is refused, and left as it is', async () => {
  const data = formatOneDirectory();
  const store = new Store(data);
  await store.commit((transaction) => transaction.putJson(['format'], 2));
  await store.close();
  const before = readFileSync(join(data, 'log.mdb'));
  expectOneLineFailure(await serveOn(data), /format 2, and this release reads format 1\. Upgrade Riffle/);
  expect(readFileSync(join(data, 'log.mdb')).equals(before)).toBe(true);
});

test.each(['catalog', 'positions'])('a record of a later format in the %s table is refused', async (name) => {
  const data = formatOneDirectory();
  const log = await LmdbLog.open(data, silentLogger);
  const table = await log.table(name);
  const { key, value } = (await table.read(0, { maxBytes: Infinity })).entries.at(-1)!;
  await table.write([{ key, value: Buffer.from(JSON.stringify({ ...JSON.parse(`${value}`), format: 2 })) }]);
  await log.close();
  expectOneLineFailure(await serveOn(data), /has format 2, and this release reads format 1\. Upgrade Riffle/);
});
