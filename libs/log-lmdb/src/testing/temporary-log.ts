import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { silentLogger } from '#libs/toolkit';
import { LmdbLog } from '../lmdb-log.js';

export function temporaryDirectory(): string {
  const directory = mkdtempSync(join(tmpdir(), 'riffle-test-'));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}

/** A real log that lasts as long as the test. */
export async function temporaryLog(directory = temporaryDirectory()): Promise<LmdbLog> {
  const log = await LmdbLog.open(directory, silentLogger);
  onTestFinished(() => log.close());
  return log;
}
