// The three messages that carry events or their results, read and written by hand. An event passes through as the bytes
// that it came in, where generated code would decode and encode every attribute. A test holds these to that code.
import { BinaryReader, BinaryWriter } from '@bufbuild/protobuf/wire';
import { ConsumeResponse, EventServiceService, LIMITS, PublishOutcome, statusOfCode, toDuration } from '#libs/api';
import type { Outgoing } from '#libs/delivery';
import type { PublishResult } from '#libs/serving';

const VARINT = 0;
const BYTES = 2;
const tag = (field: number, type: number): number => (field << 3) | type;
const OUTCOMES = { stored: PublishOutcome.STORED, refused: PublishOutcome.REFUSED, unknown: PublishOutcome.UNKNOWN };

/** EventService as it is on the wire, with events left encoded. */
export const eventService = {
  ...EventServiceService,
  publish: {
    ...EventServiceService.publish,
    requestDeserialize: decodePublish,
    responseSerialize: encodePublishResults,
  },
  subscribe: { ...EventServiceService.subscribe, responseSerialize: (message: Buffer) => message },
  consume: { ...EventServiceService.consume, responseSerialize: (message: Buffer) => message },
};

export interface EncodedPublish {
  namespace: string;
  stream: string;
  readonly events: Buffer[];
}

/** Stops one event past the limit, which is enough to refuse the request. */
export function decodePublish(bytes: Buffer): EncodedPublish {
  const request: EncodedPublish = { namespace: '', stream: '', events: [] };
  for (
    const reader = new BinaryReader(bytes);
    reader.pos < reader.len && request.events.length <= LIMITS.eventsPerPublish;
  ) {
    const next = reader.uint32();
    if (next === tag(3, BYTES)) request.events.push(reader.bytes() as Buffer);
    else if (next === tag(2, BYTES)) request.stream = reader.string();
    else if (next === tag(1, BYTES)) request.namespace = reader.string();
    else reader.skip(next & 7, next >>> 3);
  }
  return request;
}

export function encodePublishResults(results: readonly PublishResult[]): Buffer {
  const writer = new BinaryWriter();
  for (const result of results) {
    writer.uint32(tag(1, BYTES)).fork();
    writeNumber(writer, 1, OUTCOMES[result.outcome]);
    if (result.outcome === 'stored') {
      writeNumber(writer, 2, result.partition);
      writeNumber(writer, 3, result.offset);
    } else {
      writeNumber(writer, 4, statusOfCode(result.error.code));
      writer.uint32(tag(5, BYTES)).string(result.error.message);
    }
    writer.join();
  }
  return finish(writer);
}

/** One writer serves every message, so its buffer grows once. */
const outgoingWriter = new BinaryWriter();

/** A ConsumeResponse, which without an ack deadline is also a SubscribeResponse. */
export function encodeOutgoing({ deliveries, gaps, cursor, ackDeadlineMs }: Outgoing): Buffer {
  const writer = outgoingWriter;
  for (const { hit, partition, attempt, ackId } of deliveries) {
    const { bytes, offset, storedAtMs } = hit.event;
    writer.uint32(tag(1, BYTES)).fork().uint32(tag(1, BYTES)).bytes(bytes);
    for (const name of hit.filters) writer.uint32(tag(2, BYTES)).string(name);
    writeNumber(writer, 3, hit.filterCount);
    writeNumber(writer, 4, partition);
    writeNumber(writer, 5, offset);
    writer.uint32(tag(6, BYTES)).fork();
    writeNumber(writer, 1, Math.floor(storedAtMs / 1000));
    writeNumber(writer, 2, (storedAtMs % 1000) * 1e6);
    writer.join();
    writeNumber(writer, 7, attempt);
    if (ackId) writer.uint32(tag(8, BYTES)).string(ackId);
    writer.join();
  }
  return finish(
    ConsumeResponse.encode({ deliveries: [], gaps: [...gaps], cursor, ackDeadline: toDuration(ackDeadlineMs) }, writer),
  );
}

/** Leaves out a zero, as proto3 does. The 64-bit way goes through a bigint, so it is kept for values that need it. */
function writeNumber(writer: BinaryWriter, field: number, value: number): void {
  if (value <= 0) return;
  writer.uint32(tag(field, VARINT));
  if (value < 2 ** 32) writer.uint32(value);
  else writer.uint64(value);
}

function finish(writer: BinaryWriter): Buffer {
  const bytes = writer.finish();
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}
