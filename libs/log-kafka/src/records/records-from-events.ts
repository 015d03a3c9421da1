import { Event } from '#libs/api';
import { RiffleError } from '#libs/errors';
import { EventView, FIELD } from '#libs/event';
import { type Records, RecordsWriter } from './batch-writer.js';
import { isStructured } from './structured.js';

/** The names that CloudEvents allows, and those that would be read as something else without the prefix. */
const PREFIXED = /^[a-z0-9]+$|^ce_/;
const SPEC_VERSION = [Buffer.from('ce_specversion'), Buffer.from('1.0')] as const;
const TEXTS = (['id', 'source', 'type', 'subject', 'time'] as const).map((name) => ({
  field: FIELD[name],
  header: Buffer.from(`ce_${name}`),
}));
/** More than the names and lengths of the fixed headers. */
const FRAMING_BYTES = 128;

/** CloudEvents in the binary mode of its Kafka binding: attributes are headers, and the value is the data. */
export function recordsFromEvents(events: readonly Buffer[]): Records {
  const view = new EventView();
  let room = 0;
  for (const event of events) {
    if (!view.load(event)) throw new RiffleError('INVALID_ARGUMENT', 'An event is not an encoded riffle.v1.Event.');
    // Attributes are decoded on the way, which can turn one damaged byte into three.
    room += FRAMING_BYTES + event.length + (view.isPlain ? 0 : 3 * (event.length - (view.dataEnd - view.dataStart)));
  }
  const out = new RecordsWriter(room);
  for (const event of events) {
    view.load(event);
    out.field(view.has(FIELD.key) ? event : null, view.start(FIELD.key), view.end(FIELD.key));
    out.field(event, view.dataStart, view.dataEnd);
    const attributes = view.isPlain ? [] : Object.entries(Event.decode(event).attributes);
    let headers = 1 + attributes.length;
    for (const { field } of TEXTS) if (view.has(field)) headers++;
    out.count(headers);
    for (const part of SPEC_VERSION) out.field(part);
    for (const { field, header } of TEXTS) {
      if (!view.has(field)) continue;
      out.field(header);
      out.field(event, view.start(field), view.end(field));
    }
    for (const [name, text] of attributes) {
      const value = Buffer.from(text);
      out.field(Buffer.from(headerFor(name, value)));
      out.field(value);
    }
    out.endRecord();
  }
  return out.finish();
}

function headerFor(attribute: string, value: Buffer): string {
  // Under `content-type`, a CloudEvents media type would make every consumer take the data for the whole event.
  if (attribute === 'datacontenttype' && !isStructured(value, 0, value.length)) return 'content-type';
  // The dead letter of another producer's record can have any name, which goes back to being a plain header.
  return PREFIXED.test(attribute) || attribute.toLowerCase() === 'content-type' ? `ce_${attribute}` : attribute;
}
