import { copyFileSync, readFileSync } from 'node:fs';
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { cachedTool, runTool } from './cache.js';

const MODULE = 'quamina.net/go/quamina@v1.5.2-0.20260219224429-4b74c3864009';

/** Builds a Go program of one file with Quamina, a matcher of JSON patterns, and returns the path of its binary. */
export function buildWithQuamina(sourceFile: string): string {
  const version = createHash('sha256').update(MODULE).update(readFileSync(sourceFile)).digest('hex').slice(0, 12);
  const built = cachedTool(`quamina-${version}`, 'RIFFLE_QUAMINA_BUILD', (folder) => {
    copyFileSync(sourceFile, join(folder, 'main.go'));
    runTool(folder, 'go', 'mod', 'init', 'program');
    runTool(folder, 'go', 'get', MODULE);
    runTool(folder, 'go', 'build', '-o', 'program', '.');
  });
  return join(built, 'program');
}
