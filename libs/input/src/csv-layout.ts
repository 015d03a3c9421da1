import { looksLikeNumber } from './csv-numbers.js';
import { type Row, RowReader, usedWidth } from './csv-rows.js';
import { Fault, quote } from './input-error.js';
import type { Notify, ReadOptions } from './record.js';

export interface Layout {
  readonly delimiter: string;
  readonly headerLine: number;
}

/** The start of the input, from the line where the header may first be. */
export interface Sample {
  readonly text: string;
  readonly firstLine: number;
  /** No more of it will come, so a choice is due. */
  readonly isFinal: boolean;
}

interface Reading {
  readonly delimiter: string;
  /** Those that are not empty. */
  readonly rows: readonly Row[];
  /** The most rows that have one same number of cells, above one. */
  readonly table: readonly Row[];
}

const DELIMITERS = ['\t', ',', ';', '|'];
const SAMPLE_ROWS = 50;

/**
 * Finds the delimiter and the header from the rows that have come so far, or returns nothing if it needs more. A header
 * and one row are enough, so a live pipe flows from its first record.
 */
export function findLayout(sample: Sample, options: ReadOptions, notify: Notify): Layout | undefined {
  const { delimiter, headerLine } = options;
  const candidates = (delimiter ? [delimiter] : DELIMITERS).map((each) => read(sample, each));
  const decimal = !delimiter && options.decimal === ',' ? candidates.find(splitsOnlyDecimals) : undefined;
  const readings = candidates.filter((reading) => reading !== decimal);
  const mostRows = Math.max(...readings.map(({ rows }) => rows.length));
  const isFinal = sample.isFinal || mostRows >= SAMPLE_ROWS;
  if (mostRows < 2 && !isFinal) return undefined;

  const [best, second] = readings
    .filter((reading) => (headerLine ? splitsFirstRow(reading) : showsTable(reading)))
    .sort((a, b) => b.table.length - a.table.length);
  if (!best) {
    // A name above numbers is a table, even if nothing else says that this is CSV.
    if (decimal?.table.length) return irregularLayout(readings, sample.firstLine, { ...options, format: 'csv' });
    const mayYetShowTable = !headerLine && (!options.format || readings.some(({ table }) => table.length > 0));
    if (mayYetShowTable && !isFinal) return undefined;
    return irregularLayout(readings, sample.firstLine, options);
  }
  // Commas and semicolons occur in text, but a tab in every row is there to divide it.
  if (second?.table.length === best.table.length && best.delimiter !== '\t') {
    const both = `${quote(best.delimiter)} or ${quote(second.delimiter)}`;
    throw new Fault(best.table[0]!.line, `The cells may be divided by ${both}. Say which with --delimiter.`);
  }
  if (headerLine) return { delimiter: best.delimiter, headerLine };
  const header = findHeader(best);
  // Padded title rows have the table's shape, so the header may be still to come.
  const mayBeTitles = best.rows.every((row) => usedWidth(row) === 1);
  if (!isFinal && (!header || mayBeTitles || header === best.rows.at(-1))) return undefined;
  const rival = header && rivalBelow(header, best.rows);
  if (rival && rival !== best.rows.at(-1)) {
    const mend = `Give --header-line ${rival.line} if it is a title, or --header-line ${header.line} if it names the columns.`;
    throw new Fault(header.line, `This row stands apart, and line ${rival.line} also looks like a header. ${mend}`);
  }
  if (rival && !isFinal) return undefined;
  return { delimiter: best.delimiter, headerLine: checkHeader(header ?? best.rows[0]!, best, notify) };
}

function read({ text, firstLine, isFinal }: Sample, delimiter: string): Reading {
  const reader = new RowReader(delimiter, firstLine);
  const all: Row[] = [];
  try {
    // By lines, since a wrong delimiter makes ragged rows, which are slow to parse.
    for (const [line] of text.matchAll(/[^\n]*\n|[^\n]+/g)) {
      if (all.length >= 2 * SAMPLE_ROWS) break;
      reader.push(line, all);
    }
    if (isFinal) reader.end(all);
  } catch (error) {
    // The rows before the fault are evidence enough. If this delimiter wins, the fault is met again.
    if (!(error instanceof Fault)) throw error;
  }
  const rows = all.filter((row) => usedWidth(row) > 0);
  let table: Row[] = [];
  for (const width of new Set(rows.map(({ cells }) => cells.length))) {
    const alike = rows.filter(({ cells }) => cells.length === width);
    if (width > 1 && alike.length >= table.length) table = alike;
  }
  return { delimiter, rows, table };
}

function splitsFirstRow({ rows }: Reading): boolean {
  return (rows[0]?.cells.length ?? 0) > 1;
}

/** Whether this may be one column, whose only commas are within numbers. */
function splitsOnlyDecimals(reading: Reading): boolean {
  if (reading.delimiter !== ',' || splitsFirstRow(reading)) return false;
  return reading.rows.every(({ cells }) => cells.length === 1 || (cells.length === 2 && looksLikeNumber(cells.join())));
}

function showsTable({ rows, table }: Reading): boolean {
  return table.length >= 2 && table.length * 2 >= rows.length - rows.indexOf(table[0]!);
}

/** For input with one column, one row or ragged rows. The first row is the header, and any misfit is reported later. */
function irregularLayout(readings: readonly Reading[], firstLine: number, options: ReadOptions): Layout {
  const reading = readings.find(splitsFirstRow) ?? readings.find(({ delimiter }) => delimiter === ',') ?? readings[0]!;
  const headerLine = options.headerLine ?? reading.rows[0]?.line ?? firstLine;
  if (!options.format && (!splitsFirstRow(reading) || reading.rows.length < 2)) {
    const mend = 'If it is CSV, give --format csv. To send text, write it as a JSON string.';
    throw new Fault(headerLine, `This is neither JSON nor a table with a header and rows. ${mend}`);
  }
  return { delimiter: reading.delimiter, headerLine };
}

/** The first row that is not a title or a note above the table. */
function findHeader({ rows, table }: Reading): Row | undefined {
  const tableWidth = Math.max(...table.map(usedWidth));
  const first = rows.findIndex((row) => usedWidth(row) >= tableWidth && (tableWidth < 3 || filledCells(row) > 1));
  if (first <= 0) return rows[first];
  const header = rows[first]!;
  const isSetApart = hasGapBetween(rows[first - 1]!, header);
  const isTitle = (row: Row): boolean => filledCells(row) === 1 || usedWidth(row) * 2 <= tableWidth;
  const rival = rows.slice(0, first).find((row) => !isTitle(row));
  if (!rival) return header;
  return isSetApart && !header.cells.some(isValue) ? header : rival;
}

/**
 * A title that holds the delimiter can have the table's shape. This finds the row that would then be the header: the
 * first after it with no blank line below. In a file with a blank line after every row, that is the last.
 */
function rivalBelow(header: Row, rows: readonly Row[]): Row | undefined {
  let rival = header;
  for (const row of rows.slice(rows.indexOf(header) + 1)) {
    if (!hasGapBetween(rival, row)) break;
    if (row.cells.some(isValue)) return undefined;
    rival = row;
  }
  return rival !== header && usedWidth(rival) >= usedWidth(header) ? rival : undefined;
}

function hasGapBetween(above: Row, below: Row): boolean {
  return below.line > above.line + above.cells.join('').split('\n').length;
}

function checkHeader(header: Row, reading: Reading, notify: Notify): number {
  const value = header.cells.find(isValue);
  if (value !== undefined && splitsOnlyDecimals(reading)) {
    const mend = 'If this is one column, give --decimal comma. If not, add a row of names.';
    throw new Fault(header.line, `The comma in ${quote(header.cells.join())} may be decimal or divide cells. ${mend}`);
  }
  if (value !== undefined) {
    const mend = `Add a row of names, or give --header-line with the line that has them (${header.line} for this one).`;
    throw new Fault(header.line, `This row should name the columns, but it holds the number ${quote(value)}. ${mend}`);
  }
  if (header !== reading.rows[0]) {
    notify(header.line, 'This is read as the header, and what is above it is skipped. If not, give --header-line.');
  }
  return header.line;
}

function filledCells({ cells }: Row): number {
  return cells.filter((cell) => cell !== '').length;
}

/** Years are the one kind of number that often names a column. */
function isValue(cell: string): boolean {
  return looksLikeNumber(cell) && !/^(19|20)\d\d$/.test(cell);
}
