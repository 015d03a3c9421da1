import { RiffleError } from '#libs/errors';

/** A filter that cannot be compiled. The message gives the place, the problem and a likely mend. */
export class FilterError extends RiffleError {
  override readonly name: string = 'FilterError';
  /** An index into the filter's text, from 0. */
  readonly position: number;
  /** From 1. */
  readonly line: number;
  /** In code points, from 1. */
  readonly column: number;

  constructor(text: string, position: number, problem: string, mend?: string) {
    const lines = text.slice(0, position).split(/\r\n|\r|\n/);
    const column = Array.from(lines.at(-1)!).length + 1;
    const place = /[\r\n]/.test(text) ? `line ${lines.length}, column ${column}` : `column ${column}`;
    super('INVALID_ARGUMENT', `Bad filter at ${place}: ${problem}.${mend ? ` ${mend}` : ''}`);
    this.position = position;
    this.line = lines.length;
    this.column = column;
  }
}
