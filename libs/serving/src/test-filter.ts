import { Event, type Filter } from '#libs/api';
import { encodeEvent, EventView } from '#libs/event';
import { explain, readEvent, type Verdict } from '#libs/filter';
import { sourceOf } from './filter-check.js';

/** Reads the event's attributes just as an index does. */
export function testFilter(filter: Filter | undefined, event: Event = Event.create()): Verdict {
  const envelope = new EventView();
  envelope.load(encodeEvent(event));
  return explain(sourceOf(filter), readEvent(event.data, envelope));
}
