// Reports as Markdown tables, which read as well in a terminal as in the docs.
import { count, figure, type Floor, holds, type Report, type Row } from './part.js';

export interface Table {
  readonly name: string;
  readonly rows: readonly Row['cells'][];
}

/** The floors come last. */
export function tablesOf(reports: readonly Report[]): Table[] {
  const all = [...reports.flatMap(({ rows }) => rows), ...reports.flatMap(({ floors }) => floors.map(rowOfFloor))];
  return [...new Set(all.map(({ table }) => table))].map((name) => ({
    name,
    rows: all.filter(({ table }) => table === name).map(({ cells }) => cells),
  }));
}

function rowOfFloor(floor: Floor): Row {
  const cells = {
    Figure: floor.name,
    Measured: figure(floor.measured),
    'Must be': `${floor.must} ${count(floor.limit)}`,
    Holds: holds(floor) ? 'yes' : 'NO',
  };
  return { table: floor.table ?? 'floors', cells };
}

export function formatTable({ rows }: Table): string {
  const headings = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  const body = rows.map((row) => headings.map((heading) => row[heading] ?? ''));
  const widths = headings.map((heading, at) => Math.max(3, heading.length, ...body.map((cells) => cells[at]!.length)));
  return [headings, widths.map((width) => '-'.repeat(width)), ...body]
    .map((cells) => `| ${cells.map((cell, at) => cell.padEnd(widths[at]!)).join(' | ')} |`)
    .join('\n');
}

export function parseTable(name: string, text: string): Table {
  const lines = text.split('\n').filter((line) => line.startsWith('|'));
  const [headings = [], , ...body] = lines.map((line) =>
    line
      .split('|')
      .slice(1, -1)
      .map((cell) => cell.trim()),
  );
  return { name, rows: body.map((cells) => Object.fromEntries(headings.map((heading, at) => [heading, cells[at]!]))) };
}

/** The old rows, each replaced by the new one of its name if there is one, and then the other new rows. */
export function mergeTables(old: Table, fresh: Table): Table {
  const byName = new Map([...old.rows, ...fresh.rows].map((row) => [Object.values(row)[0], row]));
  return { name: fresh.name, rows: [...byName.values()] };
}
