import { findLayout, type Layout } from './csv-layout.js';
import { type Row, RowReader, usedWidth } from './csv-rows.js';
import { Table } from './csv-table.js';
import { Fault } from './input-error.js';
import { type InputRecord, MAX_RECORD_CHARS, type Notify, type ReadOptions, type RecordParser } from './record.js';

/** Excel's way for a file to name its own delimiter. */
const DELIMITER_LINE = /^"?sep=(.)"?\n/i;

/** Reads CSV with a header: finds the layout, and from then on turns each row into a record as it comes. */
export class CsvParser implements RecordParser {
  #options: ReadOptions;
  readonly #notify: Notify;
  /** The text that waits for the layout to be found, and the line where it begins. */
  #head = '';
  #headLine = 1;
  #body: { readonly layout: Layout; readonly reader: RowReader } | undefined;
  #table: Table | undefined;

  constructor(options: ReadOptions, notify: Notify) {
    const isSaidToBeCsv = options.delimiter !== undefined || options.headerLine !== undefined;
    this.#options = isSaidToBeCsv ? { ...options, format: 'csv' } : options;
    this.#notify = notify;
  }

  push(text: string, out: InputRecord[]): void {
    this.#read(text, false, out);
  }

  end(out: InputRecord[]): void {
    this.#read('', true, out);
    const { headerLine } = this.#options;
    if (headerLine && !this.#table)
      throw new Fault(headerLine, 'The input ends before this line. Check --header-line.');
  }

  #read(text: string, isLast: boolean, out: InputRecord[]): void {
    if (!this.#body) {
      this.#head += text;
      const layout = this.#findLayout(isLast || this.#head.length > MAX_RECORD_CHARS);
      if (!layout) return;
      this.#dropLinesBefore(layout.headerLine);
      this.#body = { layout, reader: new RowReader(layout.delimiter, this.#headLine) };
      [text, this.#head] = [this.#head, ''];
    }
    const rows: Row[] = [];
    try {
      this.#body.reader.push(text, rows);
      if (isLast) this.#body.reader.end(rows);
    } finally {
      // Rows before a fault still count, and a fault among them comes first.
      this.#convert(rows, this.#body.layout, out);
    }
  }

  #findLayout(isFinal: boolean): Layout | undefined {
    const declared = this.#headLine === 1 && DELIMITER_LINE.exec(this.#head);
    if (declared) {
      this.#options = { ...this.#options, format: 'csv', delimiter: this.#options.delimiter ?? declared[1] };
      this.#dropLinesBefore(2);
    }
    const { headerLine = 1 } = this.#options;
    this.#dropLinesBefore(headerLine);
    if (this.#headLine < headerLine) return undefined;
    return findLayout({ text: this.#head, firstLine: this.#headLine, isFinal }, this.#options, this.#notify);
  }

  #dropLinesBefore(line: number): void {
    for (; this.#headLine < line && this.#head.includes('\n'); this.#headLine++) {
      this.#head = this.#head.slice(this.#head.indexOf('\n') + 1);
    }
  }

  #convert(all: readonly Row[], { delimiter }: Layout, out: InputRecord[]): void {
    const rows = all.filter((row) => usedWidth(row) > 0);
    if (rows.length === 0) return;
    this.#table ??= new Table(rows.shift()!, delimiter, this.#options, this.#notify);
    this.#table.convert(rows, out);
  }
}
