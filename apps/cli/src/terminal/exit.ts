import { isRiffleError, messageOf, RiffleError } from '#libs/errors';
import { tell } from './output.js';

/** What a shell reports for a command that Ctrl-C ended. */
export const INTERRUPTED_EXIT_CODE = 130;

let onOutputError: (error: Error) => void = (error) => {
  if (isClosedPipe(error)) process.exit();
  exitWithFailure(outputFailure(error));
};

/** A reader that has had enough, as `head` has, ends the command quietly. Any other failure to write is an error. */
export function endOnOutputError(): void {
  process.stdout.on('error', (error: Error) => onOutputError(error));
  process.stderr.on('error', () => undefined);
}

/** For a command that has something to finish before it ends. */
export function takeOverOutputErrors(handler: (error: Error) => void): void {
  onOutputError = handler;
}

export function isClosedPipe(error: Error): boolean {
  return ['EPIPE', 'ECONNRESET'].includes((error as NodeJS.ErrnoException).code ?? '');
}

export function outputFailure(cause: Error): RiffleError {
  return new RiffleError('UNKNOWN', `Cannot write to standard output: ${cause.message}.`, { cause });
}

export function exitWithFailure(error: unknown): void {
  const isExpected = isRiffleError(error);
  tell(`riffle: ${messageOf(error)}${isExpected ? '' : ' (This is unexpected. Set RIFFLE_DEBUG=1 to see where.)'}`);
  if (process.env.RIFFLE_DEBUG) console.error(error);
  exitOnceWritten(1);
}

/** Does not wait for input that may never come, but lets the results so far reach their reader. */
export function exitOnceWritten(code: number): void {
  process.exitCode = code;
  process.stdout.write('', () => process.stderr.write('', () => process.exit()));
}

/** The first Ctrl-C or SIGTERM aborts the signal, so that the command can end in order. A second ends it at once. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  const interrupt = (): void => (controller.signal.aborted ? process.exit(INTERRUPTED_EXIT_CODE) : controller.abort());
  process.on('SIGINT', interrupt).on('SIGTERM', interrupt);
  return controller.signal;
}
