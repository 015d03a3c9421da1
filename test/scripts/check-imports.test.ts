import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { temporaryDirectory } from '../../libs/log-lmdb/src/testing/temporary-log.js';
import { workspace } from '../../tools/riffle-process.js';

const project = (name: string, ...implicitDependencies: string[]) => JSON.stringify({ name, implicitDependencies });
const SOUND = {
  'apps/web/project.json': project('web', 'upper'),
  'apps/web/src/index.ts': "import '@nestjs/core';\nimport { a } from '#libs/upper';",
  'libs/upper/project.json': project('upper', 'lower'),
  'libs/upper/src/index.ts': "export * from '#libs/lower';\n// import { a } from '#apps/web';",
  'libs/lower/project.json': project('lower'),
  'libs/lower/src/index.test.ts': "import { a } from '#libs/upper';",
};
const LOWER = 'libs/lower/src/index.ts';

function check(changes: Record<string, string>) {
  const folder = temporaryDirectory();
  for (const [path, text] of Object.entries({ ...SOUND, ...changes })) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  return spawnSync(process.execPath, [join(workspace, 'scripts/check-imports.mjs'), folder], { encoding: 'utf8' });
}

test('a workspace whose imports point one way passes', () => {
  expect(check({})).toMatchObject({ status: 0, stderr: '' });
});

test.each([
  [LOWER, "import type {\n  A,\n} from '#libs/upper';", 'is not listed in libs/lower/project.json'],
  [LOWER, "const upper = await import(\n  '#libs/upper'\n);", 'is not listed'],
  [LOWER, "import '../../upper/src/index.js';", 'reaches out of its project'],
  [LOWER, "export * from '#libs/upper/src/inner';", "is not a project's entry point"],
  [LOWER, "import { Module } from '@nestjs/common';", 'must stay behind an interface'],
  [LOWER, "import { open } from 'lmdb';", 'must stay behind an interface'],
  ['libs/lower/project.json', project('lower', 'upper'), 'cycle: lower -> upper -> lower'],
  ['libs/lower/project.json', project('lower', 'web'), 'A lib may not import an app'],
  ['libs/lower/project.json', project('lower', 'ghost'), 'which is no project'],
  ['libs/stray/src/index.ts', '', 'libs/stray has no project.json'],
])('%s with %j fails', (path, text, fault) => {
  expect(check({ [path]: text })).toMatchObject({ status: 1, stderr: expect.stringContaining(fault) });
});
