import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { useServer } from '../client/fixture.js';
import { commandLine, fileWith } from './run.js';

const fixture = useServer();
const SERVER_CODE =
  /node_modules\/(@nestjs|lmdb|pino)\/|\/dist\/(apps\/(?!cli\/)|libs\/(log|catalog|delivery|routing))/;
const GRPC = /node_modules\/@grpc\//;

/** Runs a command under a hook that notes each module that it imports. */
async function modulesOf(...args: string[]) {
  const log = fileWith('modules.txt', '');
  const hook = fileWith(
    'hook.mjs',
    `import { appendFileSync } from 'node:fs';
     export const load = (url, context, next) => (appendFileSync(${JSON.stringify(log)}, url + '\\n'), next(url, context));`,
  );
  const register = fileWith('register.mjs', `(await import('node:module')).register('${pathToFileURL(hook)}');`);
  await commandLine(() => fixture.server.address, ['--import', pathToFileURL(register).href]).ok(...args);
  return readFileSync(log, 'utf8');
}

it('loads neither gRPC nor the server to match', async () => {
  const modules = await modulesOf('match', '--where', 'TRUE');
  expect(modules).toMatch(/libs\/matcher/);
  expect(modules).not.toMatch(GRPC);
  expect(modules).not.toMatch(SERVER_CODE);
});

it('does not load the server for a client command', async () => {
  const { stream } = await fixture.withStream();
  for (const args of [
    ['stream', 'list'],
    ['subscription', 'create', stream, 'sub', '--where', 'TRUE'],
    ['publish', stream],
    ['subscribe', stream, '--name', 'sub', '--count', '0'],
  ]) {
    const modules = await modulesOf(...args);
    expect(modules).toMatch(GRPC);
    expect(modules).not.toMatch(SERVER_CODE);
  }
});
