import { Event } from '#libs/api';
import type { Envelope } from '#libs/filter';
import { murmur2 } from '#libs/toolkit';

/** The field numbers of `riffle.v1.Event`. */
export const FIELD = { id: 1, source: 2, type: 3, subject: 4, time: 5, key: 6, attributes: 7, data: 8 } as const;
const TEXT_FIELDS: ReadonlyMap<string, number> = new Map(Object.entries(FIELD).filter(([, n]) => n <= FIELD.key));
const LENGTH_DELIMITED = 2;

/**
 * Looks into an encoded `riffle.v1.Event` without copying or decoding it. Inside the server an event stays in the bytes
 * that its publisher sent, from the request to the log to the delivery. One view serves for event after event.
 */
export class EventView implements Envelope {
  bytes: Buffer = Buffer.alloc(0);
  /** Whether every field is one of the texts or the data, and comes at most once. */
  isPlain = true;
  /** The start and end of each field, by number. */
  private readonly spans = new Int32Array(2 * (FIELD.data + 1));
  private present = 0;
  private at = 0;
  private decoded: Event | undefined;

  /** Turns to another event, and says whether it is made of length-delimited fields that end where it does. */
  load(bytes: Buffer): boolean {
    this.bytes = bytes;
    this.decoded = undefined;
    this.isPlain = true;
    this.present = 0;
    for (this.at = 0; this.at < bytes.length;) {
      const tag = this.varint();
      const length = this.varint();
      if ((tag & 7) !== LENGTH_DELIMITED || tag < 8 || length < 0 || this.at + length > bytes.length) return false;
      const field = tag >>> 3;
      if (field === FIELD.attributes || field > FIELD.data || this.present & (1 << field)) this.isPlain = false;
      if (field <= FIELD.data) {
        this.present |= 1 << field;
        this.spans[2 * field] = this.at;
        this.spans[2 * field + 1] = this.at + length;
      }
      this.at += length;
    }
    return true;
  }

  start(field: number): number {
    return this.present & (1 << field) ? this.spans[2 * field]! : 0;
  }

  end(field: number): number {
    return this.present & (1 << field) ? this.spans[2 * field + 1]! : 0;
  }

  has(field: number): boolean {
    return this.end(field) > this.start(field);
  }

  get dataStart(): number {
    return this.start(FIELD.data);
  }

  get dataEnd(): number {
    return this.end(FIELD.data);
  }

  /** A copy of the event with other data, which is no longer than its own. */
  withLessData(data: Uint8Array): Buffer {
    const { bytes, dataStart, dataEnd } = this;
    const copy = Buffer.allocUnsafe(bytes.length - (dataEnd - dataStart) + data.length);
    bytes.copy(copy, 0, 0, dataStart);
    copy.set(data, dataStart);
    bytes.copy(copy, dataStart + data.length, dataEnd);
    // The new length is padded to fill the bytes of the old.
    let at = dataStart - 1;
    while (bytes[at - 1]! >= 0x80) at--;
    for (let rest = data.length; at < dataStart; at++, rest >>>= 7) copy[at] = (rest & 0x7f) | (bytes[at]! & 0x80);
    return copy;
  }

  /** Modulo the number of partitions, this is where Kafka's Java client would put the event. */
  keyHash(): number | undefined {
    return this.has(FIELD.key) ? murmur2(this.bytes, this.start(FIELD.key), this.end(FIELD.key)) : undefined;
  }

  attribute(name: string): string | undefined {
    const field = TEXT_FIELDS.get(name);
    if (field !== undefined) {
      return this.has(field) ? this.bytes.toString('utf8', this.start(field), this.end(field)) : undefined;
    }
    if (!(this.present & (1 << FIELD.attributes))) return undefined;
    const { attributes } = (this.decoded ??= Event.decode(this.bytes));
    return Object.hasOwn(attributes, name) ? attributes[name] : undefined;
  }

  /** Negative if it runs off the end or needs more than 28 bits. */
  private varint(): number {
    let value = 0;
    for (let shift = 0; shift < 28 && this.at < this.bytes.length; shift += 7) {
      const byte = this.bytes[this.at++]!;
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
    return -1;
  }
}

export function encodeEvent(event: Event): Buffer {
  const bytes = Event.encode(event).finish();
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}
