import { isUtf8 } from 'node:buffer';
import type { Envelope } from '../form.js';
import { type Json, JsonError, readJson } from '../json.js';
import { MAX_EVENT_NESTING } from '../limits.js';
import { nestsTooDeep } from './nesting.js';

/** An event as `evaluate` and `explain` read it. */
export interface ParsedEvent {
  /** Undefined if the data has no paths. */
  readonly data: Json | undefined;
  /** Why the data has no paths, as a clause that begins "the data is". */
  readonly problem?: string;
  readonly envelope: Envelope;
}

const NO_ATTRIBUTES: Envelope = { attribute: () => undefined };

// It drops a leading byte-order mark.
const decoder = new TextDecoder();

/** Data has no paths unless it is one JSON text in UTF-8, nested no deeper than the limit. */
export function readEvent(data: Uint8Array, envelope: Envelope = NO_ATTRIBUTES): ParsedEvent {
  if (!isUtf8(data)) return { data: undefined, problem: 'the data is not JSON: it is not UTF-8', envelope };
  try {
    return { data: readJson(decoder.decode(data), { maxNesting: MAX_EVENT_NESTING }), envelope };
  } catch (error) {
    if (!(error instanceof JsonError)) throw error;
    const problem = nestsTooDeep(data)
      ? `the data is nested deeper than the limit of ${MAX_EVENT_NESTING}`
      : `the data is not JSON: ${error.message}`;
    return { data: undefined, problem, envelope };
  }
}
