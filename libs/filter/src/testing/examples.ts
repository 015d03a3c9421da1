import { readFileSync } from 'node:fs';
import { compileFilter } from '../compile.js';
import { truthOf } from '../evaluate.js';
import { readEvent } from '../event/read-event.js';
import { FilterError } from '../filter-error.js';
import type { FilterSource } from '../form.js';
import { envelopeOf } from './arbitraries.js';

export const where = (text: string): FilterSource => ({ syntax: 'where', text });
export const pattern = (text: string): FilterSource => ({ syntax: 'pattern', text });

export function eventOf(data: string, attributes: Record<string, string> = {}) {
  return readEvent(Buffer.from(data), envelopeOf(attributes));
}

export function resultOf(source: FilterSource, data: string, attributes?: Record<string, string>) {
  const event = eventOf(data, attributes);
  return String(truthOf(compileFilter(source), event.data, event.envelope) ?? 'unknown');
}

/** The error that refuses a filter, or undefined if it compiles. Any other error is thrown. */
export function refusalOf(source: FilterSource): FilterError | undefined {
  try {
    compileFilter(source);
    return undefined;
  } catch (error) {
    if (error instanceof FilterError) return error;
    throw error;
  }
}

function readDoc(page: string): string {
  return readFileSync(new URL(`../../../../docs/${page}`, import.meta.url), 'utf8');
}

/** The rows of every table on the page whose first columns have these headings. A cell that is all code is unwrapped. */
export function docRows(page: string, ...headings: string[]): string[][] {
  const cellsOf = (line: string) =>
    line
      .split(/(?<!\\)\|/)
      .slice(1, -1)
      .map((cell) =>
        cell
          .trim()
          .replaceAll('\\|', '|')
          .replace(/^`([^`]*)`$/, '$1'),
      );
  const tables = (readDoc(page).match(/(?:^\|.*\n)+/gm) ?? []).map((table) => table.trimEnd().split('\n').map(cellsOf));
  const rows = tables
    .filter(([header]) => headings.every((heading, column) => header![column] === heading))
    .flatMap((table) => table.slice(2));
  if (rows.length === 0) throw new Error(`docs/${page} has no table headed ${headings.join(', ')}.`);
  return rows;
}

/** The contents of the page's code blocks in this language. */
export function docBlocks(page: string, language: string): string[] {
  const blocks = [...readDoc(page).matchAll(/^```(\w*)\n([^]*?)\n```$/gm)];
  return blocks.filter((block) => block[1] === language).map((block) => block[2]!);
}
