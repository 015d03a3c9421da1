import { isUtf8 } from 'node:buffer';
import type { ReceivedEvent } from '#libs/client';
import { compactJson, isJson } from '#libs/input';

/** Any but the tab. */
const CONTROL = /[^\t -\uffff]/;

/** An event's data on one line: as it is if it can be, or else as compact JSON, a JSON string or base64. */
export function dataLine(data: Uint8Array): string {
  const bytes = bufferOf(data);
  if (!isUtf8(bytes)) return `base64:${bytes.toString('base64')}`;
  const text = bytes.toString();
  return CONTROL.test(text) ? (jsonLineOf(text) ?? JSON.stringify(text)) : text;
}

/** An event as one JSON object. Its data is spliced in as text, since parsing it would round big integers. */
export function eventLine(event: ReceivedEvent): string {
  const { id, filters, partition, offset, source, type, time, attempt, attributes } = event;
  const head = JSON.stringify({
    id,
    filters,
    filterCount: event.filterCount > filters.length ? event.filterCount : undefined,
    partition,
    offset,
    attempt,
    source,
    type,
    subject: event.subject || undefined,
    key: event.key || undefined,
    time,
    attributes: Object.keys(attributes).length > 0 ? attributes : undefined,
  });
  return `${head.slice(0, -1)},${dataMembers(bufferOf(event.data))}}`;
}

function dataMembers(bytes: Buffer): string {
  if (!isUtf8(bytes)) return `"dataEncoding":"base64","data":"${bytes.toString('base64')}"`;
  const text = bytes.toString();
  const json = jsonLineOf(text);
  return json === undefined ? `"dataEncoding":"text","data":${JSON.stringify(text)}` : `"data":${json}`;
}

function jsonLineOf(text: string): string | undefined {
  const json = text.startsWith('\uFEFF') ? text.slice(1) : text;
  if (!isJson(json)) return undefined;
  return CONTROL.test(json) ? compactJson(json) : json;
}

function bufferOf(data: Uint8Array): Buffer {
  return Buffer.isBuffer(data) ? data : Buffer.from(data);
}
