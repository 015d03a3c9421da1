import { CsvError, parse } from 'csv-parse/sync';
import { Fault } from './input-error.js';
import { MAX_RECORD_CHARS } from './record.js';

export interface Row {
  readonly cells: readonly string[];
  readonly line: number;
}

interface RowText {
  readonly text: string;
  readonly line: number;
}

/**
 * Splits CSV into rows of cells, leaving out blank lines. csv-parse's own stream looks ahead, and so holds a row back
 * until the next begins; a live pipe cannot wait for that. So this finds where rows end, and hands it whole rows.
 */
export class RowReader {
  readonly #delimiter: string;
  #partialLine = '';
  /** The lines so far of a row whose quoted cell is still open. */
  #openRow = '';
  #rowLine: number;
  #line: number;

  constructor(delimiter: string, firstLine: number) {
    this.#delimiter = delimiter;
    this.#rowLine = this.#line = firstLine;
  }

  /** The rows before a fault are in `out` when it throws. */
  push(text: string, out: Row[]): void {
    const lines = text.split('\n');
    lines[0] = this.#partialLine + lines[0];
    this.#partialLine = lines.pop()!;
    const rows: RowText[] = [];
    for (const line of lines) {
      this.#line++;
      if (this.#endsInQuotes(line)) {
        this.#openRow += `${line}\n`;
        continue;
      }
      if (line.trim()) rows.push({ text: this.#openRow + line, line: this.#rowLine });
      this.#openRow = '';
      this.#rowLine = this.#line;
    }
    this.#split(rows, out);
    if (this.#openRow.length + this.#partialLine.length > MAX_RECORD_CHARS) {
      throw new Fault(this.#rowLine, 'This row is larger than 16 MiB. Look for a quote that is never closed.');
    }
  }

  end(out: Row[]): void {
    this.push('\n', out);
    if (this.#openRow) throw new Fault(this.#rowLine, 'A quote in this row is never closed. Close it, or remove it.');
  }

  #endsInQuotes(line: string): boolean {
    let inQuotes = this.#openRow !== '';
    for (let at = line.indexOf('"'); at >= 0; at = line.indexOf('"', at + 1)) {
      if (!inQuotes) inQuotes = this.#beginsCell(line, at);
      else if (line[at + 1] === '"') at++;
      else inQuotes = false;
    }
    return inQuotes;
  }

  /** A quote anywhere else, as in `5" nail`, is text. */
  #beginsCell(line: string, at: number): boolean {
    let before = at - 1;
    while (before >= 0 && line[before] !== this.#delimiter && /\s/.test(line[before]!)) before--;
    return before < 0 || line[before] === this.#delimiter;
  }

  #split(rows: readonly RowText[], out: Row[]): void {
    if (rows.length === 0) return;
    const parsed = this.#parse(rows.map((row) => row.text).join('\n'));
    if (parsed?.length === rows.length) rows.forEach(({ line }, index) => out.push({ cells: parsed[index]!, line }));
    else if (rows.length > 1) for (const row of rows) this.#split([row], out);
    else throw new Fault(rows[0]!.line, 'Text follows a closing quote. Write a quote inside a quoted cell as "".');
  }

  #parse(text: string): string[][] | undefined {
    try {
      const lenient = { trim: true, relax_quotes: true, relax_column_count: true };
      return parse(text, { delimiter: this.#delimiter, record_delimiter: '\n', ...lenient });
    } catch (error) {
      if (error instanceof CsvError) return undefined;
      throw error;
    }
  }
}

/** How many cells a row has, not counting empty ones at its end. */
export function usedWidth({ cells }: Row): number {
  return cells.findLastIndex((cell) => cell !== '') + 1;
}
