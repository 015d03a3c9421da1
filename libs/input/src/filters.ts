import { InputError } from './input-error.js';
import type { Input } from './input.js';
import { entriesOf } from './json-values.js';
import type { InputRecord, ReadOptions } from './record.js';
import { readRecords } from './records.js';

export type FilterRecord = { readonly name: string; readonly line: number } & (
  { readonly where: string } | { readonly pattern: string }
);

const EXAMPLE = '{"name": "late", "where": "delay > 60"}';

/** Reads a filters file, in any form that `readRecords` takes. It checks each record's shape, but not its condition. */
export async function* readFilters(input: Input, options: ReadOptions = {}): AsyncGenerator<FilterRecord[]> {
  for await (const records of readRecords(input, { ...options, textColumns: 'all' })) {
    yield records.map((record) => filterOf(record, input.name));
  }
}

function filterOf({ json, line }: InputRecord, inputName: string): FilterRecord {
  const refuse = (reason: string): InputError => new InputError(inputName, line, `${reason} Write it like ${EXAMPLE}.`);
  if (!json.startsWith('{')) throw refuse('A filter must be an object.');
  const fields = new Map<string, string>();
  for (const [key, raw] of entriesOf(json)) if (raw !== 'null') fields.set(String(key).toLowerCase(), raw);
  const [rawName, where, pattern] = [fields.get('name'), fields.get('where'), fields.get('pattern')];

  if (rawName === undefined || rawName === '""') throw refuse('This filter has no "name".');
  if (!/^["\d-]/.test(rawName)) throw refuse('A filter\'s "name" must be text.');
  const name = textOf(rawName);
  if (where !== undefined && pattern !== undefined) throw refuse('This filter has both "where" and "pattern".');
  // A pattern stays as it was written, so that repeated keys and big integers reach the filter parser.
  if (pattern !== undefined) return { name, line, pattern: textOf(pattern) };
  if (where === undefined) throw refuse('This filter has neither "where" nor "pattern".');
  if (!where.startsWith('"')) throw refuse('A filter\'s "where" must be text.');
  return { name, line, where: textOf(where) };
}

function textOf(raw: string): string {
  return raw.startsWith('"') ? (JSON.parse(raw) as string) : raw;
}
