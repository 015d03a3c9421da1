export interface InputRecord {
  /** One JSON value, on one line. */
  readonly json: string;
  /** The line of the input where it begins, from 1. */
  readonly line: number;
}

/** Each of these settles what the input would otherwise have to show by itself. */
export interface ReadOptions {
  /** `json` takes each element of a top-level array as a record; `ndjson` takes the array as one. */
  readonly format?: 'json' | 'ndjson' | 'csv';
  readonly encoding?: string;
  readonly delimiter?: string;
  readonly decimal?: DecimalMark;
  readonly headerLine?: number;
  /** CSV columns that are never read as numbers or booleans. */
  readonly textColumns?: readonly string[] | 'all';
  /** Hears of each choice that was likely but not certain, in one line that names the flag which overrides it. */
  readonly onNotice?: (message: string) => void;
}

export type DecimalMark = '.' | ',';

/** Turns text, in pieces cut anywhere, into records. Those before a fault are in `out` when it throws. */
export interface RecordParser {
  push(text: string, out: InputRecord[]): void;
  end(out: InputRecord[]): void;
}

export type Notify = (line: number, message: string) => void;

/** Far above the largest event, so that indentation does not count against it, yet a bound on memory. */
export const MAX_RECORD_CHARS = 16 * 1024 * 1024;
