import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../tools/ports.js';
import { RiffleProcess } from '../../tools/riffle-process.js';
import { commandLine } from '../cli/run.js';

test('"npm run cluster" starts everything, serves, and leaves nothing running after Ctrl-C', async () => {
  const port = await freePort();
  const cluster = new RiffleProcess(['--port', String(port)], { main: 'dist/tools/cluster.js' });
  onTestFinished(() => cluster.end('SIGKILL'));
  await cluster.printed(/Try this/);
  const riffle = commandLine(() => `127.0.0.1:${port}`);
  await riffle.ok('stream', 'create', 'flights', '--partitions', '2');
  await riffle.ok('subscription', 'create', 'flights', 'late', '--where', 'delay > 60');
  await riffle.pipe('{"delay":95}\n{"delay":5}', 'publish', 'flights');
  const status = await riffle.ok('cluster', 'status');
  for (const row of [
    /gateway .* ready/,
    /overlay .* leading/,
    /flights +all filters +1 +\w{6} \w{6}/,
    /flights +\d +\w{6} +2 +\S+ +2\n/,
  ]) {
    expect(status).toMatch(row);
  }
  expect(await riffle.ok('subscribe', 'flights', '--name', 'late', '--count', '1')).toBe('{"delay":95}\n');

  cluster.child.kill('SIGINT');
  expect(await cluster.exited).toBe(0);
  const pids = [...cluster.output.matchAll(/pid (\d+)/g)].map(([, pid]) => Number(pid));
  expect(pids).toHaveLength(9);
  for (const pid of pids) expect(() => process.kill(pid, 0)).toThrow('ESRCH');
}, 180_000);
