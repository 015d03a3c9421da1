import { CsvParser } from './csv-parser.js';
import { Fault, InputError, located } from './input-error.js';
import type { Input } from './input.js';
import { JsonParser } from './json-parser.js';
import { isJson } from './json-values.js';
import { type InputRecord, MAX_RECORD_CHARS, type Notify, type ReadOptions, type RecordParser } from './record.js';
import { readText } from './text.js';

/**
 * Reads JSON or CSV as it comes, yielding the records of each chunk together. All the records before a bad one are
 * yielded, and then it throws an InputError.
 */
export async function* readRecords(input: Input, options: ReadOptions = {}): AsyncGenerator<InputRecord[]> {
  const notify: Notify = (line, message) => options.onNotice?.(located(input.name, line, message));
  const parser = new AnyFormatParser(input.name, options, notify);
  let records: InputRecord[] = [];
  try {
    for await (const text of readText(input.bytes, options.encoding, notify)) {
      parser.push(text, records);
      if (records.length > 0) yield records;
      records = [];
    }
    parser.end(records);
  } catch (error) {
    if (records.length > 0) yield records;
    throw error instanceof Fault ? new InputError(input.name, error.line, error.message) : error;
  }
  if (records.length > 0) yield records;
}

/** Holds text back only until its format shows, which for JSON objects and arrays is at the first character. */
class AnyFormatParser implements RecordParser {
  #head = '';
  #parser: RecordParser | undefined;

  constructor(
    private readonly name: string,
    private readonly options: ReadOptions,
    private readonly notify: Notify,
  ) {}

  push(text: string, out: InputRecord[]): void {
    if (this.#parser) return this.#parser.push(text, out);
    this.#head += text;
    this.#begin(this.#head.length > MAX_RECORD_CHARS, out);
  }

  end(out: InputRecord[]): void {
    if (!this.#parser) this.#begin(true, out);
    this.#parser?.end(out);
  }

  #begin(isFinal: boolean, out: InputRecord[]): void {
    this.#parser = this.#choose(isFinal);
    this.#parser?.push(this.#head, out);
  }

  #choose(isFinal: boolean): RecordParser | undefined {
    const { name, options, notify } = this;
    if (options.format === 'csv') return new CsvParser(options, notify);
    if (options.format) return new JsonParser(options.format === 'json' ? 'lists' : 'records');
    if (options.delimiter !== undefined || options.headerLine !== undefined) return new CsvParser(options, notify);

    const json = new JsonParser('sole-list');
    const start = this.#head.trimStart();
    const isNamedCsv = /\.(csv|tsv)$/i.test(name);
    if (start === '') return isFinal ? json : undefined;
    if ((isNamedCsv ? /^(\[\s*)?\{\s*"/ : /^[[{]/).test(start)) return json;
    if (!start.includes('\n') && !isFinal) return undefined;

    const line = this.#head.slice(0, -start.length).split('\n').length;
    const firstLine = start.split('\n', 1)[0]!;
    if (firstLine.startsWith('```')) throw new Fault(line, 'This is a Markdown code fence. Remove both fence lines.');
    if (isNamedCsv) return new CsvParser({ ...options, format: 'csv' }, notify);
    if (/\.(json|jsonl|ndjson)$/i.test(name) || /^\/[/*]/.test(firstLine)) return json;
    if (!isJson(firstLine)) return new CsvParser(options, notify);
    if (!firstLine.startsWith('"')) return json;

    // A line in quotes is a JSON string, or the title or only heading of a table.
    const [nextLine, ...rest] = start.slice(firstLine.length).trimStart().split('\n', 2);
    if (rest.length === 0 && !isFinal) return undefined;
    if (!nextLine || /^[[{]/.test(nextLine)) return json;
    if (!isJson(nextLine)) return new CsvParser(options, notify);
    throw new Fault(line, 'This may be JSON strings, or CSV with one column. Give --format ndjson or --format csv.');
  }
}
