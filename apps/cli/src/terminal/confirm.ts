import { createInterface } from 'node:readline';
import { RiffleError } from '#libs/errors';
import { printable } from './output.js';

/** Returns only if the person at the terminal agrees. With nobody to ask, it fails rather than hang or assume. */
export async function confirmDeletion(what: string): Promise<void> {
  if (!process.stdin.isTTY) {
    throw new RiffleError(
      'FAILED_PRECONDITION',
      `This would delete ${what}. Give --force to do so without being asked.`,
    );
  }
  const prompt = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await new Promise<string>((resolve) => {
    prompt.on('close', () => resolve('')).question(printable(`Delete ${what}? [y/N] `), resolve);
  });
  prompt.close();
  if (!/^y(es)?$/i.test(answer.trim())) throw new RiffleError('CANCELLED', 'Nothing was deleted.');
}
