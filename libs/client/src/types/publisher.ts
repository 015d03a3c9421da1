import type { PublishError } from '../errors.js';
import type { EventInput, Receipt } from './events.js';

export interface PublisherOptions {
  /** The most that may wait to be stored; by default 64 MiB. */
  maxBufferedBytes?: number;
  /** How long to keep trying a batch; by default the client's `timeoutMs`. */
  timeoutMs?: number;
}

export interface PublishAllOptions<Event> {
  /** Hears what became of each event that was taken from the source. With this, events may carry keys of your own. */
  onResult?: (event: Event, result: Receipt | PublishError) => void;
  /** Stops reading the source, and drops what has not been sent. */
  signal?: AbortSignal;
}

/** Sends events to one stream in the order given, batching whatever is waiting. */
export interface Publisher {
  /**
   * Resolves once the event is durable, or rejects with a PublishError. Calls need not wait for each other, but an
   * event that would overfill the buffer is refused: see `ready`.
   */
  publish(event: EventInput): Promise<Receipt>;
  /**
   * Publishes a source of any length, reading only as fast as the server stores, and resolves with the count. It makes
   * no promise for each event; an async source can do likewise by yielding arrays. At the first failure it stops
   * reading, waits for the batch in flight and rejects.
   */
  publishAll<Event extends EventInput>(
    source: Iterable<Event> | AsyncIterable<Event | readonly Event[]>,
    options?: PublishAllOptions<Event>,
  ): Promise<number>;
  /** Resolves when little enough is waiting that it is worth giving more. */
  ready(): Promise<void>;
  /** Takes no more events, and resolves when each that it has is stored or has failed. */
  drain(): Promise<void>;
  /** Stops now. What was not sent fails as refused, and what was in flight as unknown. */
  close(): Promise<void>;
}
