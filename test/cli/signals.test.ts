import { expect, test } from 'vitest';
import { RiffleProcess } from '../../tools/riffle-process.js';

// The first is sent as soon as the command listens for it, while the server's code is still loading.
const AT_ONCE = `process.on('newListener', (name) => name === 'SIGTERM' && setImmediate(() => process.kill(process.pid, name)))`;

test.each(['serve --kafka 127.0.0.1:1 --port 0', 'run membership --redis 127.0.0.1:1 --internal-port 0'])(
  'SIGTERM ends "riffle %s" at its very start, and while it waits',
  async (line) => {
    const args = [...line.split(' '), '--http-port', '0'];
    const early = new RiffleProcess(args, { nodeArgs: ['--import', `data:text/javascript,${AT_ONCE}`] });
    expect([await early.exited, early.output]).toEqual([0, '']);
    const waiting = new RiffleProcess(args);
    await waiting.printed(/127\.0\.0\.1:1\b/);
    await waiting.end('SIGTERM');
    expect(await waiting.exited).toBe(0);
  },
);
