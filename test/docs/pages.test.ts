import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { workspace } from '../../tools/riffle-process.js';
import { expectExamplesToWork, pages } from './examples.js';

const runnable = pages.filter(({ examples, needsGrpcurl }) => examples.length > 0 && !needsGrpcurl);

test.each(runnable)('the examples of $path work', (page) => expectExamplesToWork(page), 120_000);

test('the README opens with an example and its result', () => {
  const [first] = runnable.find(({ path }) => path === 'README.md')!.examples;
  expect(first!.output).toContain('SFO');
});

test('every link leads to a file, and to a heading if it names one', () => {
  const headingsOf = (file: string) =>
    [...readFileSync(file, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title!
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = pages.flatMap(({ path, text }) =>
    [...text.replace(/```.*?```|`[^`\n]*`/gs, '').matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)]
      .filter(([, target, heading]) => {
        const file = join(workspace, target ? join(dirname(path), target) : path);
        return !existsSync(file) || (heading !== '' && !headingsOf(file).includes(heading!));
      })
      .map(([link]) => `${path}: ${link}`),
  );
  expect(broken).toEqual([]);
});
