// Turns what callers give into messages, refusing here what would otherwise fail a whole request as it is encoded.
import * as api from '#libs/api';
import { messageOf } from '#libs/errors';
import { checkKeys, checkList, invalid } from './checks.js';
import { DeliveredEvent } from './subscribe/received-event.js';
import type { EventInput } from './types/events.js';
import type { Condition, Filter, FilterSource, StartPosition } from './types/filters.js';

export const FILTER_SOURCE_KEYS = ['where', 'pattern', 'filters'];
export const FILTERS_EXAMPLE = '[{ name: "late", where: "delay > 60" }]';

const EVENT_KEYS = ['data', 'key', 'id', 'source', 'type', 'subject', 'time', 'attributes'];
const NO_DATA = Buffer.alloc(0);
const NO_ATTRIBUTES = Object.freeze({});

export function wireEvent(event: EventInput, id: string, allowsOwnKeys = false): api.Event {
  if (typeof event !== 'object' || event === null) throw invalid('An event must be an object, like { data: ... }.');
  for (const field in event) {
    if (event.data === undefined && !EVENT_KEYS.includes(field)) {
      throw invalid(
        `This event has "${field}" but no data. Put the payload under "data", like { data: { ${field} } }.`,
      );
    }
  }
  // One that was received may be passed on as it is.
  if (!allowsOwnKeys && !(event instanceof DeliveredEvent)) checkKeys('an event', event, EVENT_KEYS);
  for (const name in event.attributes) text(event.attributes[name] ?? null, name);
  return {
    id: text(id, 'id'),
    source: text(event.source, 'source'),
    type: text(event.type, 'type'),
    subject: text(event.subject, 'subject'),
    time: event.time instanceof Date ? validDate(event.time).toISOString() : text(event.time, 'time'),
    key: text(event.key, 'key'),
    attributes: event.attributes ? { ...event.attributes } : NO_ATTRIBUTES,
    data: bytesOf(event.data),
  };
}

function text(value: unknown, name: string): string {
  if (typeof value === 'string') return value;
  if (value === undefined) return '';
  throw invalid(`An event's "${name}" must be a string, not ${value === null ? 'null' : `a ${typeof value}`}.`);
}

/** Always a copy, since the caller may reuse its memory before the event is sent, or sent again. */
function bytesOf(data: unknown): Buffer {
  if (typeof data === 'string') return Buffer.from(data);
  if (data instanceof Uint8Array) return Buffer.from(data);
  if (data === undefined) return NO_DATA;
  if (ArrayBuffer.isView(data)) return Buffer.from(new Uint8Array(data.buffer, data.byteOffset, data.byteLength));
  if (data instanceof ArrayBuffer) return Buffer.from(new Uint8Array(data));
  return Buffer.from(jsonOf(data, "The event's data"));
}

function jsonOf(value: unknown, what: string): string {
  let json: string | undefined;
  try {
    json = JSON.stringify(value);
  } catch (error) {
    throw invalid(`${what} cannot be written as JSON (${messageOf(error).split('\n')[0]}). Give it as text.`);
  }
  if (json === undefined) throw invalid(`${what} cannot be written as JSON. Give it as text.`);
  return json;
}

export function wireFilter(filter: Condition & { name?: string }): api.Filter {
  if (typeof filter !== 'object' || filter === null) throw invalid('A filter must be an object, like { where: ... }.');
  const { name = '', where, pattern } = filter;
  if (typeof name !== 'string') throw invalid("A filter's name must be a string.");
  if (typeof where === 'string' && pattern === undefined) return { name, where };
  if (where === undefined && pattern !== undefined) {
    return { name, pattern: typeof pattern === 'string' ? pattern : jsonOf(pattern, 'The pattern') };
  }
  throw invalid(`${name ? `Filter ${JSON.stringify(name)}` : 'A filter'} needs either "where" text or a "pattern".`);
}

export function filtersOf(source: FilterSource): Iterable<Filter> | AsyncIterable<Filter> {
  if ([source.where, source.pattern, source.filters].filter((each) => each !== undefined).length !== 1) {
    throw invalid('Give one of "where", "pattern" and "filters". To match every event, give where: "TRUE".');
  }
  if (source.filters !== undefined) checkList('filters', source.filters, FILTERS_EXAMPLE);
  return source.filters ?? [{ ...(source as Condition), name: '' }];
}

export function wireStart(start: StartPosition = 'now'): api.StartPosition {
  if (start instanceof Date) return { time: validDate(start) };
  if (start === 'now') return { edge: api.StreamEdge.NOW };
  if (start === 'start') return { edge: api.StreamEdge.START };
  throw invalid(`A position must be "now", "start" or a Date, not ${JSON.stringify(start)}.`);
}

function validDate(date: Date): Date {
  if (Number.isNaN(date.getTime())) throw invalid('The time is an invalid Date. Check what it was made from.');
  return date;
}
