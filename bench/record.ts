// Writes a run's tables into the pages that have a place for them. Rows that the run did not measure stay as they are.
import { readFile, writeFile } from 'node:fs/promises';
import { availableParallelism, cpus, totalmem, type } from 'node:os';
import { drawChart } from './chart.js';
import { formatTable, mergeTables, parseTable, type Table } from './tables.js';

// This file runs from dist/bench.
const PAGE = new URL('../../docs/performance.md', import.meta.url);
const SCALING = new URL('scaling.md', PAGE);
const CHART = new URL('performance.svg', PAGE);

const blockOf = (table: string): RegExp => new RegExp(`(?<=<!-- bench:${table} -->)[^]*?(?=<!-- /bench -->)`);

export async function record(tables: readonly Table[]): Promise<void> {
  let pages = await Promise.all([PAGE, SCALING].map((url) => readFile(url, 'utf8')));
  for (const table of [...tables, machine()]) {
    if (!pages.some((page) => blockOf(table.name).test(page))) {
      console.error(`Not recorded: ${table.name}. Add <!-- bench:${table.name} --> and <!-- /bench --> to a page.`);
    }
    pages = pages.map((page) => withTable(page, table));
  }
  const [page, scaling] = pages as [string, string];
  await writeFile(PAGE, page);
  await writeFile(SCALING, scaling);
  await writeFile(CHART, drawChart(tableIn(page, 'rates'), tableIn(page, 'peers')));
}

export function withTable(page: string, table: Table): string {
  return page.replace(
    blockOf(table.name),
    () => `\n\n${formatTable(mergeTables(tableIn(page, table.name), table))}\n\n`,
  );
}

function tableIn(page: string, name: string): Table {
  return parseTable(name, blockOf(name).exec(page)?.[0] ?? '');
}

function machine(): Table {
  const facts = {
    Processor: `${cpus()[0]?.model.trim() ?? 'unknown'}, ${availableParallelism()} cores`,
    Memory: `${Math.round(totalmem() / 2 ** 30)} GiB`,
    Software: `${type()}, Node ${process.versions.node}`,
  };
  return { name: 'machine', rows: Object.entries(facts).map(([name, value]) => ({ Machine: name, Used: value })) };
}
