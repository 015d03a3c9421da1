import { looksLikeAmount, type NumberReadings, provenMark, readNumber } from './csv-numbers.js';
import { type Row, usedWidth } from './csv-rows.js';
import { Fault, quote } from './input-error.js';
import type { DecimalMark, InputRecord, Notify, ReadOptions } from './record.js';

interface Column {
  readonly name: string;
  /** The name as JSON, with its colon. */
  readonly key: string;
  readonly isText: boolean;
  /** The decimal marks that its numbers have proven. */
  readonly marks: Set<DecimalMark>;
  hasNumber: boolean;
  firstText: string | undefined;
}

const INTEGER = /^-?(?:0|[1-9]\d*)$/;
const BOOLEAN = /^(?:true|false)$/i;
const TOTAL = /^(?:grand |sub-?)?totals?:?$/i;

/** Turns the rows under a header into JSON objects. */
export class Table {
  readonly #header: Row;
  /** Has a hole where the header names no column. */
  readonly #columns: readonly (Column | undefined)[];
  readonly #width: number;
  readonly #delimiter: string;
  readonly #decimal: DecimalMark | undefined;
  readonly #notify: Notify;
  readonly #noticed = new Set<unknown>();

  constructor(header: Row, delimiter: string, options: ReadOptions, notify: Notify) {
    this.#header = header;
    this.#columns = columnsOf(header, options.textColumns ?? []);
    this.#width = usedWidth(header);
    this.#delimiter = delimiter;
    this.#decimal = options.decimal;
    this.#notify = notify;
  }

  convert(rows: readonly Row[], out: InputRecord[]): void {
    // All the rows at hand give evidence first, so that a later 12,5 explains an earlier 1.234.
    const numbers = rows.map(({ cells }) => cells.map((cell, index) => this.#study(cell, this.#columns[index])));
    rows.forEach((row, rowIndex) => {
      this.#check(row);
      let members = '';
      this.#columns.forEach((column, index) => {
        if (!column) return;
        const value = this.#valueOf(row.cells[index]!, numbers[rowIndex]![index], column, row.line);
        members += `${members && ','}${column.key}${value}`;
      });
      out.push({ json: `{${members}}`, line: row.line });
    });
  }

  #study(cell: string, column: Column | undefined): NumberReadings | undefined {
    if (!column || column.isText) return undefined;
    if (INTEGER.test(cell)) return { '.': cell, ',': cell };
    const readings = readNumber(cell.trim());
    const mark = readings && provenMark(readings);
    if (mark) column.marks.add(mark);
    return readings;
  }

  #check(row: Row): void {
    const { cells, line } = row;
    const otherHeader = `If line ${this.#header.line} is not the header, give --header-line.`;
    if (cells.length < this.#width || (usedWidth(row) > this.#width && cells.length !== this.#header.cells.length)) {
      const counts = `This row has ${cells.length} cell${cells.length === 1 ? '' : 's'}, but the header has ${this.#width}.`;
      const mend = cells.length < this.#width ? 'Fill it in' : `Quote any cell that holds ${quote(this.#delimiter)}`;
      throw new Fault(line, `${counts} ${mend}, or check --delimiter. ${otherHeader}`);
    }
    const unnamed = cells.findIndex((cell, index) => cell !== '' && !this.#columns[index]);
    if (unnamed >= 0) throw new Fault(line, `Column ${unnamed + 1} has a value but no name. Name it. ${otherHeader}`);
    if (TOTAL.test(cells[0]!))
      this.#noticeOnce(TOTAL, line, 'This looks like a row of totals. It is read like any other.');
  }

  #valueOf(cell: string, readings: NumberReadings | undefined, column: Column, line: number): string {
    if (cell === '') return 'null';
    if (column.isText) return JSON.stringify(cell);
    const number = readings && this.#choose(cell, readings, column, line);
    if (number === undefined && BOOLEAN.test(cell)) return cell.toLowerCase();
    if (number === undefined && column.firstText === undefined && looksLikeAmount(cell)) {
      const amount = `${quote(cell)} in column ${quote(column.name)} is kept as text, so it will not compare as a number.`;
      this.#noticeOnce(column, line, `${amount} If it should, save the column as plain numbers.`);
    }
    if (number === undefined) column.firstText ??= cell;
    else column.hasNumber = true;
    if (column.hasNumber && column.firstText !== undefined && !this.#noticed.has(column)) {
      const mix = `Column ${quote(column.name)} has both numbers and text, such as ${quote(column.firstText)}.`;
      this.#noticeOnce(column, line, `${mix} To read it all as text, give --text ${quote(column.name)}.`);
    }
    return number ?? JSON.stringify(cell);
  }

  #choose(cell: string, readings: NumberReadings, column: Column, line: number): string | undefined {
    if (this.#decimal) return readings[this.#decimal];
    if (readings['.'] === readings[',']) return readings['.'];
    const mark = provenMark(readings) ?? this.#knownMark(column) ?? this.#usualMark(cell, line);
    if (!mark) {
      const mend = `Give --decimal point or --decimal comma, or --text ${quote(column.name)}.`;
      const both = `${readings['.']} or ${readings[',']}`;
      throw new Fault(line, `${quote(cell)} in column ${quote(column.name)} may be ${both}. ${mend}`);
    }
    if (mark === ',' && this.#delimiter === ',') {
      const mend = `If it is text, give --text ${quote(column.name)}.`;
      this.#noticeOnce(mark, line, `${quote(cell)} is read as the number ${readings[mark]}. ${mend}`);
    }
    return readings[mark];
  }

  /** The one mark that the column has proven, or failing that the whole table. */
  #knownMark(column: Column): DecimalMark | undefined {
    const marks = column.marks.size > 0 ? column.marks : new Set(this.#columns.flatMap((c) => [...(c?.marks ?? [])]));
    return marks.size === 1 ? [...marks][0] : undefined;
  }

  /** Semicolons are the sign of a land of decimal commas. Elsewhere, 1.234 is what a program writes for a fraction. */
  #usualMark(cell: string, line: number): DecimalMark | undefined {
    if (this.#delimiter === ';' || cell.includes(',')) return undefined;
    if (this.#delimiter !== ',') {
      this.#noticeOnce('.', line, `The point in ${quote(cell)} is read as decimal. If not, give --decimal comma.`);
    }
    return '.';
  }

  #noticeOnce(topic: unknown, line: number, message: string): void {
    if (!this.#noticed.has(topic)) this.#notify(line, message);
    this.#noticed.add(topic);
  }
}

function columnsOf(header: Row, textColumns: readonly string[] | 'all'): (Column | undefined)[] {
  // R and pandas write their row labels in a first column with no name.
  const names = header.cells.slice(0, usedWidth(header)).map((cell, i) => cell.trim() || (i === 0 ? 'column1' : ''));
  const seen = new Set<string>();
  for (const name of names) {
    if (name && seen.has(name)) {
      const mend = 'Rename one, or give --header-line if this is not the header.';
      throw new Fault(header.line, `Two columns are named ${quote(name)}. ${mend}`);
    }
    seen.add(name);
  }
  const unknown = textColumns === 'all' ? undefined : textColumns.find((name) => !seen.has(name));
  if (unknown !== undefined) throw new Fault(header.line, `The header has no column ${quote(unknown)}. Check --text.`);
  return names.map((name) => {
    if (!name) return undefined;
    const isText = textColumns === 'all' || textColumns.includes(name);
    return { name, key: `${JSON.stringify(name)}:`, isText, marks: new Set(), hasNumber: false, firstText: undefined };
  });
}
