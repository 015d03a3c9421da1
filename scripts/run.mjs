import { spawnSync } from 'node:child_process';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

/** Runs a command in the workspace with its tools on the path, and ends this process if it fails. */
export function run(command, ...args) {
  const PATH = join(root, 'node_modules', '.bin') + delimiter + process.env.PATH;
  // Output goes to standard error, so that `npm pack` prints only the tarball's name.
  const options = {
    cwd: root,
    stdio: ['ignore', 2, 2],
    env: { ...process.env, PATH },
    shell: process.platform === 'win32',
  };
  const { status, error } = spawnSync(command, args, options);
  if (error) console.error(`Could not run ${command}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}
