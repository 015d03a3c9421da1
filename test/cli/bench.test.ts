import { afterAll, beforeAll, expect, test } from 'vitest';
import { type Server, startServer } from '../../tools/riffle-server.js';
import { commandLine, expectOneLineFailure } from './run.js';

let server: Server;
beforeAll(async () => void (server = await startServer()));
afterAll(() => server.stop());
const riffle = commandLine(() => server.address);
const SMALL = 'bench --rate 400 --warm-up 0.2 --filters 95 --subscriptions 4 --partitions 2'.split(' ');

test('every event that is offered is measured, and the stream is deleted', async () => {
  const result = JSON.parse(await riffle.ok(...SMALL, '--duration', '0.5', '--json'));
  const all = { count: 200 };
  expect(result).toMatchObject({
    offered: 200,
    stored: 200,
    delivered: 200,
    missing: 0,
    misdelivered: 0,
    publish: all,
    delivery: all,
  });
  const { p50Ms, p99Ms, p999Ms, maxMs } = result.delivery;
  expect([0.001, p50Ms, p99Ms, p999Ms, maxMs].toSorted((a, b) => a - b)).toEqual([0.001, p50Ms, p99Ms, p999Ms, maxMs]);
  expect(await riffle.ok(...SMALL, '--duration', '0.1', '--warm-up', '0')).toMatch(
    /Delivered +40 events[^]*P50 +P99 +P99\.9/,
  );
  expect(await riffle.ok('stream', 'list')).toBe('');
});

test('Ctrl-C ends it quietly, and deletes the stream', async () => {
  const { child, ended } = riffle.start(...SMALL, '--duration', '600');
  await expect.poll(() => riffle.ok('stream', 'list')).toContain('bench-');
  child.kill('SIGINT');
  expect(await ended).toEqual({ code: 130, out: '', err: '' });
  expect(await riffle.ok('stream', 'list')).toBe('');
});

test('settings that cannot work are refused', async () => {
  expectOneLineFailure(await riffle.run('bench', '--filters', '3'), /Each subscription needs a filter/);
  expectOneLineFailure(await riffle.run('bench', '--rate', '999999999'), /Lower --rate or --duration/);
});
