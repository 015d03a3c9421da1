import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cachedTool, runTool } from './cache.js';

/**
 * A folder in which the npm package `koncorde`, a matcher of JSON documents, is installed.
 * Its add-ons that need a compiler (RE2, and the geographic index) are left unbuilt.
 */
export function koncordeFolder(): string {
  return cachedTool('koncorde-4.7.0', 'RIFFLE_KONCORDE_FOLDER', (folder) => {
    writeFileSync(join(folder, 'package.json'), '{ "private": true }');
    runTool(folder, 'npm', 'install', '--ignore-scripts', '--no-audit', '--no-fund', 'koncorde@4.7.0');
  });
}
