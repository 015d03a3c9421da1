import type { Command } from 'commander';
import { examples } from '../flags/help.js';

export interface OutputFlags {
  json?: boolean;
}

export interface DeleteFlags extends OutputFlags {
  force?: boolean;
}

export const FORCE_FLAG = ['-f, --force', 'do not ask first'] as const;

/** Adds a command with what every one has: --json, and examples, each given as what follows the command's name. */
export function addVerb(parent: Command, usage: string, description: string, ...exampleArguments: string[]): Command {
  const command = parent.command(usage).description(description).option('--json', 'print JSON, an object a line');
  let path = command.name();
  for (let above = command.parent; above; above = above.parent) path = `${above.name()} ${path}`;
  return command.addHelpText('after', examples(...exampleArguments.map((rest) => `${path} ${rest}`.trimEnd())));
}
