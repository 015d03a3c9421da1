import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as v1 from '#libs/api';
import { RiffleError } from '#libs/errors';
import { encodeEvent } from '#libs/event';
import type { PublishResult } from '#libs/serving';
import { checkProperty } from '../../../test/support/property.js';
import { decodePublish, encodeOutgoing, encodePublishResults } from './event-wire.js';

const text = fc.string({ unit: 'grapheme', maxLength: 40, size: 'max' });
const offset = fc.oneof(fc.nat(), fc.constantFrom(2 ** 32 - 1, 2 ** 32), fc.maxSafeNat());
const event = fc
  .record({
    id: text,
    key: text,
    attributes: fc.dictionary(fc.constantFrom('a', 'b'), text),
    data: fc.nat(20_000).map((length) => Buffer.alloc(length, length)),
  })
  .map((fields) => v1.Event.fromPartial(fields));
const few = <Item>(item: fc.Arbitrary<Item>) => fc.array(item, { maxLength: 4 });
const hex = (bytes: Uint8Array) => Buffer.from(bytes).toString('hex');

test('a publish is read as the generated code wrote it, past fields that a later client adds', () => {
  const laterFields = Buffer.from([0x78, 0x96, 0x01, 0x82, 0x01, 0x02, 0x1a, 0x00]);
  checkProperty(
    fc.property(fc.record({ namespace: text, stream: text, events: few(event) }), (request) => {
      const { events, ...address } = decodePublish(
        Buffer.concat([laterFields, v1.PublishRequest.encode(request).finish()]),
      );
      expect(events.every(Buffer.isBuffer)).toBe(true);
      expect({ ...address, events: events.map(hex) }).toEqual({
        ...request,
        events: request.events.map(encodeEvent).map(hex),
      });
    }),
    50,
  );
});

test('a publish that is cut short is refused, and one of too many events is not read to its end', () => {
  const encode = (count: number) =>
    Buffer.from(
      v1.PublishRequest.encode(
        v1.PublishRequest.fromPartial({ events: Array.from({ length: count }, () => ({ id: 'abc' })) }),
      ).finish(),
    );
  expect(() => decodePublish(encode(1).subarray(0, -1))).toThrow(/premature EOF/);
  expect(decodePublish(encode(20_000)).events).toHaveLength(v1.LIMITS.eventsPerPublish + 1);
});

test('results are the bytes that the generated code writes', () => {
  const result: fc.Arbitrary<PublishResult> = fc.oneof(
    fc.record({ outcome: fc.constant('stored' as const), partition: fc.nat(255), offset }),
    fc.record({
      outcome: fc.constantFrom('refused' as const, 'unknown' as const),
      error: text.map((message) => new RiffleError('UNAVAILABLE', `${message}.`)),
    }),
  );
  const { STORED, REFUSED, UNKNOWN } = v1.PublishOutcome;
  checkProperty(
    fc.property(few(result), (given) => {
      const results = given.map((each) =>
        each.outcome === 'stored'
          ? { ...each, outcome: STORED }
          : {
              outcome: each.outcome === 'refused' ? REFUSED : UNKNOWN,
              errorCode: 14,
              errorMessage: each.error.message,
            },
      );
      const generated = v1.PublishResponse.encode(v1.PublishResponse.fromPartial({ results })).finish();
      expect(hex(encodePublishResults(given))).toBe(hex(generated));
    }),
  );
});

test('deliveries are the bytes that the generated code writes, and stay so when the next message is written', () => {
  const delivery = fc.record({
    event,
    filters: few(text),
    filterCount: fc.nat(),
    partition: fc.nat(255),
    offset,
    storeTime: fc.date({ min: new Date(0), max: new Date('2200-01-01'), noInvalidDate: true }),
    attempt: fc.nat(1_000),
    ackId: text,
  });
  const message = fc.record({
    deliveries: few(delivery),
    gaps: few(fc.record({ partition: fc.nat(255), fromOffset: offset, toOffset: offset })),
    cursor: text,
    ackDeadlineMs: fc.option(fc.nat(3_600_000), { nil: undefined }),
  });
  checkProperty(
    fc.property(message, (fields) => {
      const deliveries = fields.deliveries.map((each) => {
        const stored = { offset: each.offset, storedAtMs: each.storeTime.getTime(), bytes: encodeEvent(each.event) };
        return { ...each, hit: { ...each, subscriptionId: 's', event: stored } };
      });
      const ours = encodeOutgoing({ ...fields, deliveries });
      encodeOutgoing({ deliveries: [], gaps: [], cursor: 'the next message' });
      const generated =
        fields.ackDeadlineMs === undefined
          ? v1.SubscribeResponse.encode(fields)
          : v1.ConsumeResponse.encode({ ...fields, ackDeadline: v1.toDuration(fields.ackDeadlineMs) });
      expect(hex(ours)).toBe(hex(generated.finish()));
    }),
    100,
  );
});
