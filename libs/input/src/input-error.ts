import { RiffleError } from '#libs/errors';

/** A fault at one line of a file or a pipe. */
export class InputError extends RiffleError {
  override readonly name = 'InputError';

  constructor(
    inputName: string,
    readonly line: number,
    reason: string,
  ) {
    super('INVALID_ARGUMENT', located(inputName, line, reason));
  }
}

/** What a parser throws: it knows the line, but not the input's name. */
export class Fault extends Error {
  constructor(
    readonly line: number,
    reason: string,
  ) {
    super(reason);
  }
}

export function located(inputName: string, line: number, message: string): string {
  return `${inputName}, line ${line}: ${message}`;
}

/** A piece of the input, short and safe to print. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);
}
