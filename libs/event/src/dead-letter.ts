import { Event } from '#libs/api';
import { encodeEvent } from './event-view.js';

export interface DeadLetterFacts {
  readonly stream: string;
  readonly subscription: string;
  readonly partition: number;
  readonly offset: number;
  readonly attempts: number;
  readonly reason: string;
}

/** The same event, with an attribute `deadletter<fact>` for each fact. Those of an earlier death are replaced. */
export function toDeadLetter(bytes: Buffer, facts: DeadLetterFacts): Buffer {
  const event = Event.decode(bytes);
  for (const [name, value] of Object.entries(facts)) event.attributes[`deadletter${name}`] = String(value);
  return encodeEvent(event);
}
