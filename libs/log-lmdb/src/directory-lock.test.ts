import { expect, test, vi } from 'vitest';
import { lockDirectory } from './directory-lock.js';
import { temporaryDirectory } from './testing/temporary-log.js';

test("a holder with this process's id, as in another container, is not taken for this process", async () => {
  const directory = temporaryDirectory();
  vi.resetModules();
  const release = await (await import('./directory-lock.js')).lockDirectory(directory);
  await expect(lockDirectory(directory)).rejects.toThrow('Another Riffle server');
  await release();
  await (
    await lockDirectory(directory)
  )();
});
