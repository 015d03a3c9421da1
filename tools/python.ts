import { join } from 'node:path';
import { cachedTool, runTool } from './cache.js';
import { workspace } from './riffle-process.js';

/** A folder for PYTHONPATH with what the Python example needs. */
export function pythonPackages(): string {
  const version = runTool(workspace, 'python3', '--version').trim().replace(/\W+/g, '-');
  return cachedTool(`grpcio-${version}`, 'RIFFLE_PYTHON_PACKAGES', (folder) => {
    const requirements = join(workspace, 'examples/python/requirements.txt');
    runTool(folder, 'python3', '-m', 'pip', 'install', '--quiet', '--target', folder, '--requirement', requirements);
  });
}
