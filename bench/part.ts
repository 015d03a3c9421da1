// What a part of the benchmark is given, and what it hands back.

export interface Options {
  /** Whether to fetch and run other people's matchers. */
  readonly peers: boolean;
  /** Whether a part that can should run a small version of itself, whose figures are not for the record. */
  readonly quick?: boolean;
}

/** Rows of one table are printed together, whichever parts they come from. */
export interface Row {
  /** `--record` puts the row between `<!-- bench:TABLE -->` and `<!-- /bench -->` in the docs. */
  readonly table: string;
  /** By heading. The first names the row, and no other row of its table has that name. */
  readonly cells: Readonly<Record<string, string>>;
}

/** A figure that the project promises. */
export interface Floor {
  readonly name: string;
  readonly measured: number;
  readonly must: 'at least' | 'at most';
  readonly limit: number;
  /** By default `floors`. */
  readonly table?: string;
}

export interface Report {
  readonly rows: readonly Row[];
  readonly floors: readonly Floor[];
}

/** Each part runs in a process of its own. It throws if it sees a wrong result. */
export interface Part {
  readonly name: string;
  /** Flags for the `node` that runs it. */
  readonly nodeFlags?: readonly string[];
  run(options: Options): Report | Promise<Report>;
}

export function holds({ measured, must, limit }: Floor): boolean {
  return must === 'at least' ? measured >= limit : measured <= limit;
}

/** A measured number, to three significant digits. */
export function figure(value: number): string {
  return value.toLocaleString('en-US', { maximumSignificantDigits: 3 });
}

/** A counted number, in full. */
export function count(value: number): string {
  return value.toLocaleString('en-US');
}
