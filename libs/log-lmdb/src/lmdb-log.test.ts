import { beforeEach, expect, test } from 'vitest';
import { silentLogger } from '#libs/toolkit';
import { describeLogContract, eventOf, readAll } from '../../log/src/testing/log-contract.js';
import { LmdbLog } from './lmdb-log.js';
import { Store } from './store.js';
import { temporaryDirectory, temporaryLog } from './testing/temporary-log.js';

const FOR_EVER = { partitions: 1, retentionMs: 0, retentionBytes: 0 };
let log: LmdbLog;
beforeEach(async () => {
  log = await temporaryLog();
});

describeLogContract('LmdbLog', () => log);

test('topics, offsets and tables are there after a reopen', async () => {
  const directory = temporaryDirectory();
  const first = await LmdbLog.open(directory, silentLogger);
  await first.ensureTopic('t', { ...FOR_EVER, partitions: 2 });
  await first.append('t', 1, [eventOf({ id: 'a' })]);
  await (await first.table('kv')).write([{ key: 'k', value: Buffer.from('1') }]);
  await first.close();

  const second = await temporaryLog(directory);
  expect(await second.append('t', 1, [eventOf({ id: 'b' })])).toBe(1);
  expect((await readAll(second, 't', 1)).map(({ event }) => event.id)).toEqual(['a', 'b']);
  const table = await second.table('kv');
  await table.write([{ key: 'k', value: Buffer.from('2') }]);
  expect((await table.read(0, { maxBytes: 100 })).entries).toEqual([{ offset: 1, key: 'k', value: Buffer.from('2') }]);
});

test('retention by age drops old events, and a read says where the log now starts', async () => {
  await log.ensureTopic('t', { ...FOR_EVER, retentionMs: 60_000 });
  await log.append('t', 0, [eventOf({}), eventOf({})]);
  await log.applyRetention(Date.now() + 30_000);
  expect(await log.bounds('t')).toEqual([{ start: 0, end: 2 }]);
  await log.applyRetention(Date.now() + 61_000);
  expect(await log.read('t', 0, 0, { maxBytes: 100 })).toMatchObject({ from: 2, to: 2 });
  expect(await log.append('t', 0, [eventOf({})])).toBe(2);
});

test('retention by size keeps at least the bytes asked for', async () => {
  await log.ensureTopic('t', { ...FOR_EVER, retentionBytes: 3_000 });
  for (let n = 0; n < 10; n++) await log.append('t', 0, [eventOf({ data: Buffer.alloc(1_000) })]);
  await log.applyRetention(Date.now());
  expect(await log.read('t', 0, 2, { maxBytes: 1e6 })).toMatchObject({ from: 7, to: 10, offsets: [7, 8, 9] });
});

test('a topic deleted in the transaction of its last append leaves nothing behind', async () => {
  await log.ensureTopic('t', FOR_EVER);
  await log.ensureTopic('busy', FOR_EVER);
  const busy = log.append('busy', 0, [eventOf({})]);
  await Promise.resolve();
  await Promise.all([
    busy,
    log.append(
      't',
      0,
      ['x', 'y'].map((id) => eventOf({ id })),
    ),
    log.deleteTopic('t'),
  ]);
  await log.ensureTopic('t', FOR_EVER);
  await log.append(
    't',
    0,
    ['a', 'b', 'c'].map((id) => eventOf({ id })),
  );
  expect((await readAll(log, 't', 0)).map(({ event }) => event.id)).toEqual(['a', 'b', 'c']);
});

test('a deletion leaves the table after an hour', async () => {
  const table = await log.table('kv');
  await table.write([{ key: 'k', value: null }]);
  await log.applyRetention(Date.now());
  expect((await table.read(0, { maxBytes: 100 })).entries).toHaveLength(1);
  await log.applyRetention(Date.now() + 3_700_000);
  expect(await table.read(0, { maxBytes: 100 })).toEqual({ entries: [], to: 1 });
});

test('a directory in use is refused', async () => {
  const directory = temporaryDirectory();
  await temporaryLog(directory);
  await expect(LmdbLog.open(directory, silentLogger)).rejects.toThrow(/Another Riffle server .* is using/);
});

test('a later format is refused', async () => {
  const directory = temporaryDirectory();
  const store = new Store(directory);
  await store.commit((transaction) => transaction.putJson(['format'], 2));
  await store.close();
  await expect(LmdbLog.open(directory, silentLogger)).rejects.toThrow(/format 2, and this release reads format 1/);
});
