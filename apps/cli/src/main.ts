#!/usr/bin/env node
import { CommanderError } from 'commander';
import { createProgram } from './program.js';
import { endOnOutputError, exitWithFailure } from './terminal/exit.js';

endOnOutputError();
try {
  await createProgram().parseAsync();
} catch (error) {
  // Commander has already said what it had to.
  if (error instanceof CommanderError) process.exitCode = error.exitCode;
  else exitWithFailure(error);
}
