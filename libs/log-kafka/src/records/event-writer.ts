import { FIELD } from '#libs/event';
import { MiB } from '#libs/toolkit';
import { ByteWriter, sizeOfVarint } from './byte-writer.js';

const LENGTH_DELIMITED = 2;
const [MAP_KEY, MAP_VALUE] = [1, 2];

/** Encodes `riffle.v1.Event`s one after another into shared buffers. Of a field or attribute given twice, the last counts. */
export class EventWriter extends ByteWriter {
  private start = 0;
  /** A bit for each field that the event has. */
  private present = 0;

  constructor(private chunkBytes: number) {
    super(Buffer.alloc(0));
  }

  /** Of the event so far. */
  get size(): number {
    return this.at - this.start;
  }

  begin(maxBytes: number): void {
    this.start = this.at;
    this.present = 0;
    this.reserve(maxBytes);
  }

  /** Makes room for this much more of the event. */
  reserve(maxBytes: number): void {
    if (this.at + maxBytes <= this.bytes.length) return;
    const written = this.finish();
    this.bytes = Buffer.allocUnsafe(written.length + maxBytes + this.chunkBytes);
    this.chunkBytes = Math.min(2 * this.chunkBytes, MiB);
    this.start = this.at = 0;
    this.copy(written);
  }

  has(field: number): boolean {
    return (this.present & (1 << field)) !== 0;
  }

  /** Starts a field, whose bytes the caller writes next. */
  open(field: number, length: number): void {
    this.present |= 1 << field;
    this.head(field, length);
  }

  field(field: number, source: Buffer, start: number = 0, end: number = source.length): void {
    if (end === start) return;
    this.open(field, end - start);
    this.copy(source, start, end);
  }

  attribute(name: Buffer, nameStart: number, nameEnd: number, text: Buffer, textStart: number, textEnd: number): void {
    const nameBytes = nameEnd - nameStart;
    const textBytes = textEnd - textStart;
    const valueBytes = textBytes > 0 ? 1 + sizeOfVarint(textBytes) + textBytes : 0;
    this.open(FIELD.attributes, 1 + sizeOfVarint(nameBytes) + nameBytes + valueBytes);
    this.head(MAP_KEY, nameBytes);
    this.copy(name, nameStart, nameEnd);
    if (textBytes > 0) this.head(MAP_VALUE, textBytes);
    this.copy(text, textStart, textEnd);
  }

  /** An attribute of our own. */
  note(name: string, text: string): void {
    const both = Buffer.from(name + text);
    this.attribute(both, 0, name.length, both, name.length, both.length);
  }

  /** Writes a whole number in this many decimal digits. */
  digits(value: number, count: number): void {
    for (let at = this.at + count - 1; at >= this.at; at--, value = Math.floor(value / 10)) {
      this.bytes[at] = 0x30 + (value % 10);
    }
    this.at += count;
  }

  finish(): Buffer {
    return this.bytes.subarray(this.start, this.at);
  }

  private head(field: number, length: number): void {
    this.byte((field << 3) | LENGTH_DELIMITED);
    this.varint(length);
  }
}
