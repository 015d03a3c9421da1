import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { fileWith } from './run.js';

it('runs the demo to its end, and leaves nothing behind', async () => {
  const temporary = dirname(fileWith('marker', ''));
  const demo = fileURLToPath(new URL('../../dist/examples/demo.js', import.meta.url));
  const { stdout } = await promisify(execFile)(process.execPath, [demo], { env: { TMPDIR: temporary } });
  expect(stdout).toMatch(/Published 20,000 flights/);
  expect(stdout.match(/got [1-9][\d,]* flights/g)).toHaveLength(4);
  expect(readdirSync(temporary)).toEqual(['marker']);
});
