/** An event to publish. A filter reads its attributes as `$type`, `$subject` and so on. */
export interface EventInput {
  /** Bytes and strings are sent as they are, and anything else as JSON. Bytes are copied as the event is taken. */
  data?: unknown;
  /** Events with the same key keep their order. */
  key?: string;
  /** Made for you if absent. Consumers drop duplicates by `source` and `id`. */
  id?: string;
  source?: string;
  type?: string;
  subject?: string;
  /** When it happened; a string is in RFC 3339. By default, when the server takes it. */
  time?: Date | string;
  /** All other attributes. Names are lower-case letters and digits. */
  attributes?: Record<string, string>;
}

/** Says that an event is durable, and where. */
export interface Receipt {
  readonly id: string;
  readonly partition: number;
  readonly offset: number;
}

/** Offsets that retention dropped before the subscription read them. Some may have matched. */
export interface Gap {
  readonly partition: number;
  readonly fromOffset: number;
  /** The offset after the last one lost. */
  readonly toOffset: number;
}
