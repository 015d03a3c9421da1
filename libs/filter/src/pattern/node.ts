import { quoted } from '../excerpt.js';
import { FilterError } from '../filter-error.js';
import type { Span } from '../form.js';
import { type Json, JsonError, type JsonObject, readJson } from '../json.js';
import { listTooLong, MAX_FILTER_NESTING, MAX_LIST_VALUES, numberTooLarge } from '../limits.js';

/** A value in a pattern's JSON that knows where it stands, so that it can be refused by place. */
export class PatternNode {
  private constructor(
    private readonly text: string,
    private readonly spans: ReadonlyMap<JsonObject | Json[], readonly Span[]>,
    readonly value: Json,
    readonly span: Span,
    /** The key of a member, and empty for anything else. */
    readonly key: string,
  ) {}

  static read(text: string): PatternNode {
    const spans = new Map<JsonObject | Json[], Span[]>();
    const onEntry = (container: JsonObject | Json[], key: string | number, span: Span): void => {
      if (key === MAX_LIST_VALUES) throw listTooLong(text, span.start);
      if (typeof key === 'string' && (container as JsonObject).has(key)) {
        const mend =
          key === '$or' ? 'Nest one $or in the branches of the other.' : 'Give it once, with all its values.';
        throw new FilterError(text, span.start, `the key ${quoted(key, '"')} is repeated`, mend);
      }
      if (!spans.get(container)?.push(span)) spans.set(container, [span]);
    };
    try {
      // A space in place of a byte-order mark leaves every position as it was.
      const value = readJson(text.replace(/^\ufeff/, ' '), { maxNesting: MAX_FILTER_NESTING, onEntry });
      return new PatternNode(text, spans, value, { start: 0, end: text.length }, '');
    } catch (error) {
      if (!(error instanceof JsonError)) throw error;
      throw new FilterError(text, error.position, error.message, mendForJson(text, error.position));
    }
  }

  /** Undefined unless this is an object. */
  members(): PatternNode[] | undefined {
    const { value } = this;
    if (!(value instanceof Map)) return undefined;
    const spans = this.spans.get(value)!;
    const members: PatternNode[] = [];
    value.forEach((member, key) => members.push(this.child(member, spans[members.length]!, key)));
    return members;
  }

  /** Undefined unless this is an array. */
  elements(): PatternNode[] | undefined {
    const { value } = this;
    if (!Array.isArray(value)) return undefined;
    const spans = this.spans.get(value)!;
    return value.map((element, index) => this.child(element, spans[index]!, ''));
  }

  error(problem: string, mend: string): FilterError {
    return new FilterError(this.text, this.span.start, problem, mend);
  }

  private child(value: Json, span: Span, key: string): PatternNode {
    if (value === Infinity || value === -Infinity) throw numberTooLarge(this.text, span.start);
    return new PatternNode(this.text, this.spans, value, span, key);
  }
}

function mendForJson(text: string, position: number): string {
  const found = text[position] ?? '';
  if (!text.trimStart().startsWith('{')) return 'A pattern is a JSON object; give SQL-like text as where.';
  if (/['‘’“”]/.test(found)) return 'JSON takes straight double quotes.';
  if (/[\]}]/.test(found) && text.slice(0, position).trimEnd().endsWith(',')) return 'Remove the last comma.';
  if (/\p{L}/u.test(found)) return 'Put keys and text in double quotes, and mind that the shell may have removed them.';
  return 'A pattern is JSON, such as {"state": ["running"]}.';
}
