import { isUtf8 } from 'node:buffer';
import type { Envelope } from '../form.js';
import { type Json, JsonError, readJson } from '../json.js';
import { MAX_EVENT_NESTING } from '../limits.js';

/** An event as `evaluate` and `explain` read it. */
export interface ParsedEvent {
  /** Undefined if the data has no paths. */
  readonly data: Json | undefined;
  /** Why the data has no paths. */
  readonly problem?: string;
  readonly envelope: Envelope;
}

const NO_ATTRIBUTES: Envelope = { attribute: () => undefined };

// It drops a leading byte-order mark.
const decoder = new TextDecoder();

/** Data has no paths unless it is one JSON text in UTF-8, nested no deeper than the limit. */
export function readEvent(data: Uint8Array, envelope: Envelope = NO_ATTRIBUTES): ParsedEvent {
  if (!isUtf8(data)) return { data: undefined, problem: 'it is not UTF-8', envelope };
  try {
    return { data: readJson(decoder.decode(data), { maxNesting: MAX_EVENT_NESTING }), envelope };
  } catch (error) {
    if (!(error instanceof JsonError)) throw error;
    return { data: undefined, problem: error.message, envelope };
  }
}
