import { statfsSync, type StatsFs } from 'node:fs';
import { afterEach, expect, test, vi } from 'vitest';
import { MiB, silentLogger } from '#libs/toolkit';
import { eventOf } from '../../log/src/testing/log-contract.js';
import { LmdbLog } from './lmdb-log.js';
import { temporaryDirectory, temporaryLog } from './testing/temporary-log.js';

vi.mock('node:fs', async (original) => {
  const fs = await original<typeof import('node:fs')>();
  return { ...fs, statfsSync: vi.fn(fs.statfsSync) };
});
afterEach(() => void vi.mocked(statfsSync).mockReset());

const leaveFree = (bytes: number) => vi.mocked(statfsSync).mockReturnValue({ bavail: bytes, bsize: 1 } as StatsFs);
const FULL = { code: 'RESOURCE_EXHAUSTED', message: expect.stringContaining('is full') };

test('events stop short of filling the disk, while tables can still be written', async () => {
  const log = await temporaryLog();
  await log.ensureTopic('t', { partitions: 1, retentionMs: 0, retentionBytes: 0 });
  const large = [eventOf({ data: Buffer.alloc(2 * MiB) })];
  leaveFree(5 * MiB);
  await expect(log.append('t', 0, large)).rejects.toMatchObject(FULL);
  expect(await (await log.table('kv')).write([{ key: 'k', value: Buffer.from('1') }])).toBe(0);
  leaveFree(7 * MiB);
  expect(await log.append('t', 0, large)).toBe(0);
});

test('on a full disk a new directory is refused, and an old one opens so that room can be made', async () => {
  const old = temporaryDirectory();
  await (await LmdbLog.open(old, silentLogger)).close();
  leaveFree(0);
  await expect(LmdbLog.open(temporaryDirectory(), silentLogger)).rejects.toMatchObject(FULL);
  await expect(temporaryLog(old)).resolves.toBeInstanceOf(LmdbLog);
});
