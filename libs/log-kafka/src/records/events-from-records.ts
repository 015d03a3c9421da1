import { createHash } from 'node:crypto';
import { LIMITS } from '#libs/api';
import { FIELD, isText } from '#libs/event';
import type { EventBatch } from '#libs/log';
import { KiB, type Logger, MiB } from '#libs/toolkit';
import type { PartitionRef } from '../client/requests.js';
import { type Batches, readBatches, type RecordSink } from './batch-reader.js';
import { Envelope, MAX_ENVELOPE_BYTES } from './envelope.js';
import { EventWriter } from './event-writer.js';
import type { RecordView } from './record-view.js';
import { parseStructured, type StructuredEvent } from './structured.js';
import { plausibleTime } from './times.js';

const RECORD_TYPE = Buffer.from('kafka.record');
const UNREADABLE_TYPE = Buffer.from('kafka.unreadable');
/** More than our own defaults and notes take. */
const ADDED_BYTES = KiB;
/** The most that a header can grow: a name of one damaged byte becomes an attribute of nine. */
const MAX_GROWTH = 4;
/** A value that holds the largest data in base64, and the largest envelope. */
const MAX_STRUCTURED_BYTES = 2 * LIMITS.eventDataBytes;
const MAX_BINARY_KEY_BYTES = LIMITS.eventAttributeBytes / 2;
/** The memory that an event takes beside its bytes. */
const OVERHEAD_BYTES = 128;

/** Makes an encoded event of every committed record, whoever wrote it. docs/kafka.md gives the rules. */
export function eventsFromBatches(ref: PartitionRef, batches: Batches, maxBytes: number, logger: Logger): EventBatch {
  const { from, records } = batches;
  const sink = new EventSink(ref, Math.min(records.length, MiB), logger);
  const to = readBatches(batches, maxBytes, sink);
  return { from, to, events: sink.events, offsets: sink.offsets, storedAtMs: sink.storedAtMs };
}

class EventSink implements RecordSink {
  readonly events: Buffer[] = [];
  readonly offsets: number[] = [];
  readonly storedAtMs: number[] = [];
  bytes = 0;
  private readonly out: EventWriter;
  private readonly envelope: Envelope;
  private readonly source: Buffer;
  private readonly idPrefix: Buffer;

  constructor(
    private readonly ref: PartitionRef,
    expectedBytes: number,
    private readonly logger: Logger,
  ) {
    this.out = new EventWriter(expectedBytes);
    this.envelope = new Envelope(this.out);
    this.source = Buffer.from(`kafka:${ref.topic}`);
    this.idPrefix = Buffer.from(`${ref.partition}-`);
  }

  take(record: RecordView): void {
    const { out, envelope } = this;
    const { bytes, valueStart, valueEnd } = record;
    const valueBytes = valueEnd - valueStart;
    const envelopeBytes = Math.min(MAX_GROWTH * (record.end - record.start - valueBytes), MAX_ENVELOPE_BYTES);
    out.begin(ADDED_BYTES + envelopeBytes + Math.min(valueBytes, LIMITS.eventDataBytes));
    this.addKey(record);
    const structuredType = envelope.addHeaders(record);
    let structured: StructuredEvent | undefined;
    if (structuredType) {
      if (valueBytes > 0 && valueBytes <= MAX_STRUCTURED_BYTES)
        structured = parseStructured(bytes.subarray(valueStart, valueEnd));
      if (structured) {
        out.reserve(ADDED_BYTES + Math.min(MAX_GROWTH * valueBytes, MAX_ENVELOPE_BYTES) + structured.data.length);
        for (const [name, text] of structured.attributes) envelope.addAttribute(name, text);
      } else envelope.addContentType(structuredType, 0, structuredType.length);
    }
    if (envelope.isCut) out.note('kafkaheadersomitted', 'true');
    if (valueStart < 0) out.note('kafkatombstone', 'true');
    if (structured) this.addData(structured.data, 0, structured.data.length);
    else this.addData(bytes, valueStart, valueEnd);
    this.finish(record.offset, plausibleTime(record.timeMs), RECORD_TYPE);
  }

  takeUnreadable(offset: number, cause: string): void {
    this.logger.warn({ ...this.ref, offset, cause }, 'Records cannot be read, and one event stands in for them');
    this.out.begin(2 * ADDED_BYTES);
    this.out.note('kafkaerror', cause.slice(0, 200));
    this.finish(offset, 0, UNREADABLE_TYPE);
  }

  /** Equal keys stay equal and different ones different, which is all that ordering needs. */
  private addKey({ bytes, keyStart, keyEnd }: RecordView): void {
    const size = keyEnd - keyStart;
    if (size <= LIMITS.eventAttributeBytes && isText(bytes, keyStart, keyEnd)) {
      return this.out.field(FIELD.key, bytes, keyStart, keyEnd);
    }
    const key = bytes.subarray(keyStart, keyEnd);
    const isHashed = size > MAX_BINARY_KEY_BYTES;
    this.out.field(
      FIELD.key,
      Buffer.from(isHashed ? createHash('sha256').update(key).digest('hex') : key.toString('base64')),
    );
    this.out.note('kafkakeyencoding', isHashed ? 'sha256' : 'base64');
  }

  private addData(bytes: Buffer, start: number, end: number): void {
    if (end - start > LIMITS.eventDataBytes) this.out.note('kafkadataomitted', String(end - start));
    else this.out.field(FIELD.data, bytes, start, end);
  }

  private finish(offset: number, timeMs: number, type: Buffer): void {
    const { out, idPrefix } = this;
    if (!out.has(FIELD.id)) {
      let digits = 1;
      for (let limit = 10; offset >= limit; limit *= 10) digits++;
      out.open(FIELD.id, idPrefix.length + digits);
      out.copy(idPrefix);
      out.digits(offset, digits);
    }
    if (!out.has(FIELD.source)) out.field(FIELD.source, this.source);
    if (!out.has(FIELD.type)) out.field(FIELD.type, type);
    if (!out.has(FIELD.time)) this.envelope.times.write(out, timeMs);
    this.bytes += out.size + OVERHEAD_BYTES;
    this.events.push(out.finish());
    this.offsets.push(offset);
    this.storedAtMs.push(timeMs);
  }
}
