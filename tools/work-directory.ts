import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

export interface WorkDirectory {
  readonly path: string;
  /** Removes it, unless it was given. */
  release(): void;
}

/** The directory given, made if need be, or else a temporary one. */
export function workDirectory(name: string, given: string | undefined): WorkDirectory {
  if (given !== undefined) {
    mkdirSync(given, { recursive: true });
    return { path: resolve(given), release: () => {} };
  }
  const path = mkdtempSync(join(tmpdir(), `riffle-${name}-`));
  return { path, release: () => rmSync(path, { recursive: true, force: true }) };
}
