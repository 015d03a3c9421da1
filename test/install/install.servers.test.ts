// Installs the package as a user would. It needs git and npm's registry.
import { execFile } from 'node:child_process';
import { cpSync, existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { temporaryDirectory } from '../../libs/log-lmdb/src/testing/temporary-log.js';
import { RiffleProcess, workspace } from '../../tools/riffle-process.js';

const PROGRAM = `
import { connect, type ReceivedEvent, RiffleError } from 'riffle';
import { Matcher } from 'riffle/matcher';

const matcher = new Matcher();
matcher.add('late', { where: 'delay > 60' });
const names: string[] = matcher.match('{"delay": 95}');

const riffle = await connect();
await riffle.publish('flights', { data: { delay: 95 } });
const events: ReceivedEvent[] = [];
for await (const event of await riffle.subscribe('flights', { where: 'delay > 60', from: 'start', limit: 1 })) {
  events.push(event);
}
const isTyped = await riffle.streams.create('flights').catch((error) => error instanceof RiffleError);
await riffle.close();
console.log(names.join(), events[0]!.json<{ delay: number }>().delay, isTyped);

export function neverCalled(): void {
  // @ts-expect-error
  matcher.add('late', { when: 'delay > 60' });
  // @ts-expect-error
  void riffle.subscribe('flights', { where: 7 });
}
`;

async function run(cwd: string, command: string, args: string[], env: Record<string, string> = {}) {
  // What "npm test" and the test runner have set is no part of a user's shell.
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(RIFFLE_|NODE_ENV|GIT_|npm_(package|lifecycle|config_local_prefix))/.test(name),
  );
  const options = { cwd, env: { ...Object.fromEntries(inherited), npm_config_prefer_offline: 'true', ...env } };
  const { stdout } = await promisify(execFile)(command, args, options).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout;
}

/** A repository of the sources as they are now, with nothing installed or built. */
async function freshClone() {
  const clone = temporaryDirectory();
  const files = await run(workspace, 'git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const file of files.split('\0')) {
    if (file && existsSync(join(workspace, file))) cpSync(join(workspace, file), join(clone, file));
  }
  const identity = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgsign=false'];
  for (const args of [['init'], ['add', '.'], [...identity, 'commit', '-m', 'All']]) await run(clone, 'git', args);
  return clone;
}

async function tarball() {
  const folder = temporaryDirectory();
  return join(folder, (await run(workspace, 'npm', ['pack', '--silent', '--pack-destination', folder])).trim());
}

const SOURCES = {
  "npm pack's tarball": tarball,
  'a local git URL': async () => `git+${pathToFileURL(await freshClone())}`,
};

test.each(Object.entries(SOURCES))(
  'installed from %s, the command works and both entry points have their types',
  async (_, sourceOf) => {
    const project = temporaryDirectory();
    writeFileSync(join(project, 'package.json'), '{"type": "module"}');
    await run(project, 'npm', ['install', '--no-audit', '--no-fund', await sourceOf()]);
    const riffle = join(project, 'node_modules/.bin/riffle');

    const server = new RiffleProcess(['serve', '--port', '0', '--http-port', '0', '--data', join(project, 'data')], {
      main: riffle,
    });
    onTestFinished(() => server.end('SIGTERM'));
    const env = { RIFFLE_SERVER: (await server.printed(/gRPC on (\S+),/))[1]! };
    expect(await run(project, riffle, ['stream', 'create', 'flights'], env)).toBe('Created stream flights.\n');
    writeFileSync(join(project, 'flights.csv'), 'origin,delay\nSFO,95\nOAK,4\n');
    expect(await run(project, riffle, ['match', '--where', 'delay > 60', 'flights.csv'])).toBe(
      '{"origin":"SFO","delay":95}\n',
    );

    writeFileSync(join(project, 'program.ts'), PROGRAM);
    const compilerOptions = { module: 'nodenext', target: 'es2022', strict: true, skipLibCheck: false, types: [] };
    writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['program.ts'] }));
    await run(project, join(workspace, 'node_modules/.bin/tsc'), []);
    expect(await run(project, process.execPath, ['program.js'], env)).toBe('late 95 true\n');
  },
  600_000,
);
