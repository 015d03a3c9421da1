/**
 * SQL-like text, or an EventBridge pattern. Give a pattern as JSON text if it holds integers beyond 2^53, which an
 * object cannot.
 */
export type Condition = { where: string; pattern?: undefined } | { pattern: string | object; where?: undefined };

export type Filter = { name: string } & Condition;

/** One condition, which is named "default", or any number of named filters. */
export type FilterSource =
  | (Condition & { filters?: undefined })
  | { filters: Iterable<Filter> | AsyncIterable<Filter>; where?: undefined; pattern?: undefined };

/** After the newest event, at the oldest, or at the first that was stored at or after a past time. */
export type StartPosition = 'now' | 'start' | Date;

export interface Verdict {
  readonly matches: boolean;
  /** Why, in one line. */
  readonly reason: string;
  readonly explanation: Explanation;
}

export interface Explanation {
  readonly condition: string;
  /** Unknown when the value is missing, null or of another type. */
  readonly result: 'true' | 'false' | 'unknown';
  /** What the event holds that decided it, such as "delay is 12". */
  readonly detail: string;
  readonly parts: readonly Explanation[];
}
