import { LIMITS } from '#libs/api';
import { FIELD, isText } from '#libs/event';
import { KiB } from '#libs/toolkit';
import type { EventWriter } from './event-writer.js';
import type { RecordView } from './record-view.js';
import { isStructured } from './structured.js';
import { Times } from './times.js';

/** What may be published, and the defaults that are added to it. */
const ROOM_BYTES = LIMITS.eventAttributeBytes + KiB;
/** The facts of a dead letter come on top. */
export const MAX_ENVELOPE_BYTES: number = ROOM_BYTES + 16 * KiB;

const CE_PREFIX = Buffer.from('ce_');
const CONTENT_TYPE = Buffer.from('content-type');
const DATA_CONTENT_TYPE = Buffer.from('datacontenttype');
const DEAD_LETTER = Buffer.from('deadletter');
const SPEC_VERSION = 0;
/** The names that no attribute may have, with the field that each stands for. */
const RESERVED = Object.entries({ specversion: SPEC_VERSION, ...FIELD })
  .filter(([, field]) => field !== FIELD.attributes)
  .map(([name, field]) => ({ name: Buffer.from(name), field }));
const RESERVED_BY_LENGTH = Array.from({ length: 'specversion'.length + 1 }, (_, length) =>
  RESERVED.filter(({ name }) => name.length === length),
);

/** Turns headers into an event's fields and attributes. */
export class Envelope {
  readonly times: Times = new Times();
  /** Whether something was left out for want of room. */
  isCut = false;

  constructor(private readonly out: EventWriter) {}

  /** Leaves a structured record's content type to the caller, and returns it. */
  addHeaders(record: RecordView): Buffer | undefined {
    const { bytes } = record;
    let structuredType: Buffer | undefined;
    this.isCut = false;
    while (record.nextHeader()) {
      const { nameStart, nameEnd, textStart, textEnd } = record;
      if (startsWith(bytes, nameStart, nameEnd, CE_PREFIX)) {
        this.add(true, bytes, nameStart + CE_PREFIX.length, nameEnd, bytes, textStart, textEnd);
      } else if (!isContentType(bytes, nameStart, nameEnd)) {
        this.add(false, bytes, nameStart, nameEnd, bytes, textStart, textEnd);
      } else if (isStructured(bytes, textStart, textEnd)) structuredType = bytes.subarray(textStart, textEnd);
      else this.addContentType(bytes, textStart, textEnd);
    }
    return structuredType;
  }

  addContentType(text: Buffer, start: number, end: number): void {
    this.add(true, DATA_CONTENT_TYPE, 0, DATA_CONTENT_TYPE.length, text, start, end);
  }

  addAttribute(name: string, text: string): void {
    const [nameBytes, textBytes] = [Buffer.from(name), Buffer.from(text)];
    this.add(true, nameBytes, 0, nameBytes.length, textBytes, 0, textBytes.length);
  }

  private add(
    isCloudEvents: boolean,
    name: Buffer,
    nameStart: number,
    nameEnd: number,
    text: Buffer,
    textStart: number,
    textEnd: number,
  ): void {
    const field = reservedField(name, nameStart, nameEnd);
    if (nameStart === nameEnd || (isCloudEvents && field === SPEC_VERSION)) return;
    if (!this.fits(name, nameStart, nameEnd, textEnd - textStart)) return;
    if (!isText(text, textStart, textEnd)) {
      text = Buffer.from(text.toString('base64', textStart, textEnd));
      [textStart, textEnd] = [0, text.length];
    }
    const isField =
      isCloudEvents &&
      field !== undefined &&
      field <= FIELD.time &&
      (field !== FIELD.time || this.times.isValid(text, textStart, textEnd));
    if (!isField && (field !== undefined || !isText(name, nameStart, nameEnd))) {
      name = Buffer.from((field === undefined ? '' : 'header-') + name.toString('utf8', nameStart, nameEnd));
      [nameStart, nameEnd] = [0, name.length];
    }
    if (!this.fits(name, nameStart, nameEnd, textEnd - textStart)) return;
    if (isField) this.out.field(field, text, textStart, textEnd);
    else this.out.attribute(name, nameStart, nameEnd, text, textStart, textEnd);
  }

  private fits(name: Buffer, start: number, end: number, textBytes: number): boolean {
    const size = this.out.size + end - start + textBytes;
    if (size <= ROOM_BYTES || (size <= MAX_ENVELOPE_BYTES && startsWith(name, start, end, DEAD_LETTER))) return true;
    this.isCut = true;
    return false;
  }
}

function reservedField(bytes: Buffer, start: number, end: number): number | undefined {
  if (end - start >= RESERVED_BY_LENGTH.length) return undefined;
  for (const { name, field } of RESERVED_BY_LENGTH[end - start]!) if (startsWith(bytes, start, end, name)) return field;
  return undefined;
}

function startsWith(bytes: Buffer, start: number, end: number, prefix: Buffer): boolean {
  if (end - start < prefix.length) return false;
  for (let n = 0; n < prefix.length; n++) if (bytes[start + n] !== prefix[n]) return false;
  return true;
}

/** In either case. */
function isContentType(bytes: Buffer, start: number, end: number): boolean {
  if (end - start !== CONTENT_TYPE.length) return false;
  for (let n = 0; n < CONTENT_TYPE.length; n++) if ((bytes[start + n]! | 0x20) !== CONTENT_TYPE[n]) return false;
  return true;
}
