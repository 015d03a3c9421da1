import { isUtf8 } from 'node:buffer';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Event, LIMITS } from '#libs/api';
import { encodeEvent, EventView, Intake, toDeadLetter } from '#libs/event';
import { parseInstant } from '#libs/filter';
import { KiB, MiB, silentLogger } from '#libs/toolkit';
import { checkProperty } from '../../../../test/support/property.js';
import { batchOf, type ForeignRecord, recordsOf, TIME } from '../testing/batches.js';
import type { Records } from './batch-writer.js';
import { eventsFromBatches } from './events-from-records.js';
import { recordsFromEvents } from './records-from-events.js';

const DEFAULTS = Event.fromPartial({ id: '2-70', source: 'kafka:orders', type: 'kafka.record', time: TIME });
const STRUCTURED: [string, string] = ['content-type', 'application/cloudevents+json; charset=UTF-8'];

async function encodedFrom(records: Records, timeMs?: number) {
  const batches = { from: 70, records: await batchOf(records, { offset: 70, timeMs }), aborted: [] };
  return eventsFromBatches({ topic: 'orders', partition: 2 }, batches, MiB, silentLogger).events;
}
const eventsFrom = async (records: Records) => (await encodedFrom(records)).map((bytes) => Event.decode(bytes));
const eventFrom = async (record: ForeignRecord) => (await eventsFrom(recordsOf([record])))[0]!;
const comparable = (event: Event) => ({ ...event, data: event.data.toString('latin1') });
const structured = (members: string): ForeignRecord => ({
  headers: [STRUCTURED],
  value: `{"specversion":"1.0",${members}}`,
});

describe("another producer's record", () => {
  test.each<[string, ForeignRecord, Partial<Omit<Event, 'data'>> & { data?: string }]>([
    ['plain JSON', { key: 'κ', value: '{"a": 1}' }, { key: 'κ', data: '{"a": 1}' }],
    ['an empty value', { value: '' }, {}],
    ['a tombstone', { key: 'k' }, { key: 'k', attributes: { kafkatombstone: 'true' } }],
    [
      'a binary key',
      { key: Buffer.from([0, 200]), value: '' },
      { key: 'AMg=', attributes: { kafkakeyencoding: 'base64' } },
    ],
    [
      'headers of any name, of which the last counts',
      {
        value: '',
        headers: [
          ['X-Region', 'us'],
          ['X-Region', 'eu'],
          ['null', null],
          ['', 'x'],
          ['raw', Buffer.from([255])],
        ],
      },
      { attributes: { 'X-Region': 'eu', null: '', raw: '/w==' } },
    ],
    [
      'headers with reserved names',
      {
        value: '',
        headers: [
          ['id', '7'],
          ['type', 't'],
          ['ce_key', 'k'],
          ['ce_time', 'noon'],
        ],
      },
      { attributes: { 'header-id': '7', 'header-type': 't', 'header-key': 'k', 'header-time': 'noon' } },
    ],
    [
      'a binary-mode CloudEvent',
      {
        value: 'x',
        headers: [
          ['ce_specversion', '1.0'],
          ['ce_id', 'i'],
          ['ce_source', 's'],
          ['ce_type', 't'],
          ['ce_subject', 'u'],
          ['ce_time', '2020-01-01T01:00:00+01:00'],
          ['ce_region', 'eu'],
          ['Content-Type', 'text/plain'],
        ],
      },
      {
        id: 'i',
        source: 's',
        type: 't',
        subject: 'u',
        time: '2020-01-01T01:00:00+01:00',
        data: 'x',
        attributes: { region: 'eu', datacontenttype: 'text/plain' },
      },
    ],
    [
      'a structured CloudEvent, with its data as written',
      structured('"id":"i", "d\\u0061ta" : {"n": 12345678901234567890, "data": "}\\","} ,"count":1.0,"none":null'),
      { id: 'i', attributes: { count: '1.0' }, data: '{"n": 12345678901234567890, "data": "}\\","}' },
    ],
    ['structured data that is a JSON string', structured('"data":"a"'), { data: '"a"' }],
    [
      'structured data that is text',
      structured('"datacontenttype":"text/xml","data":"<a b=\\"c\\"/>"'),
      { attributes: { datacontenttype: 'text/xml' }, data: '<a b="c"/>' },
    ],
    ['structured data in base64', structured('"data_base64":"AP8="'), { data: '\x00\xff' }],
    [
      'a value that only claims to be structured',
      { headers: [STRUCTURED], value: '[1]' },
      { attributes: { datacontenttype: STRUCTURED[1] }, data: '[1]' },
    ],
    [
      'a value over the limit',
      { value: Buffer.alloc(LIMITS.eventDataBytes + 1) },
      { attributes: { kafkadataomitted: String(LIMITS.eventDataBytes + 1) } },
    ],
    [
      'headers over the limit',
      {
        value: 'x',
        headers: [
          ['huge', Buffer.alloc(MiB)],
          ['small', '1'],
        ],
      },
      { attributes: { small: '1', kafkaheadersomitted: 'true' }, data: 'x' },
    ],
    [
      'a key over the limit',
      { key: Buffer.alloc(MiB), value: '' },
      {
        key: '30e14955ebf1352266dc2ff8067e68104607e750abb9d3b36582b8af909fcb58',
        attributes: { kafkakeyencoding: 'sha256' },
      },
    ],
  ])('%s', async (_, record, expected) => {
    expect(comparable(await eventFrom(record))).toEqual({ ...comparable(DEFAULTS), ...expected });
  });

  test.each([
    [-1, '1970-01-01T00:00:00.000Z'],
    [2 ** 62, '9999-12-31T23:59:59.999Z'],
  ])('a timestamp of %d gives a valid time', async (timeMs, time) => {
    expect(Event.decode((await encodedFrom(recordsOf([{}]), timeMs))[0]!).time).toBe(time);
  });

  test('a time is kept exactly when it is valid, whatever came before it', () => {
    const ending = fc.string({ unit: fc.constantFrom(...'0569.Z'), maxLength: 6 });
    return checkProperty(
      fc.asyncProperty(fc.array(ending, { minLength: 20, maxLength: 40 }), async (endings) => {
        const times = ['00Z', ...endings.map((text) => `${text}Z`)].map((text) => `2020-02-29T23:59:${text}`);
        const events = await eventsFrom(recordsOf(times.map((time) => ({ headers: [['ce_time', time]] }))));
        expect(events.map(({ time }) => time)).toEqual(times.map((time) => (parseInstant(time) ? time : TIME)));
      }),
    );
  });

  test('any record becomes a well-formed event within the limits, whose dead letter can be stored', () => {
    const bytes = fc.uint8Array({ maxLength: 4 }).map((array) => Buffer.from(array));
    const large = fc.tuple(fc.integer({ min: 20 * KiB, max: 70 * KiB }), fc.constantFrom(97, 255));
    const part = fc.oneof(
      { arbitrary: bytes, weight: 8 },
      large.map(([size, byte]) => Buffer.alloc(size, byte)),
    );
    const name = fc.oneof(
      part,
      fc.constantFrom('id', 'ce_id', 'ce_time', 'ce_', 'ce_ce_a', 'ce_content-type', 'content-type'),
    );
    const header = fc.oneof(fc.tuple(name, fc.option(part)), fc.constant(STRUCTURED));
    const envelope = fc
      .dictionary(fc.string(), fc.jsonValue())
      .map((rest) => JSON.stringify({ ...rest, specversion: '1.0' }));
    const record = fc.record({
      key: fc.option(part),
      value: fc.option(fc.oneof(part, envelope)),
      headers: fc.array(header),
    });
    return checkProperty(
      fc.asyncProperty(fc.array(record, { minLength: 1, maxLength: 4 }), async (records) => {
        const events = await encodedFrom(recordsOf(records));
        expect(events).toHaveLength(records.length);
        for (const encoded of events) {
          const event = Event.decode(encoded);
          const view = new EventView();
          expect(view.load(encoded) && isUtf8(encoded.subarray(view.start(6), view.end(6)))).toBe(true);
          expect([event.id, event.source, event.type, parseInstant(event.time)].every(Boolean)).toBe(true);
          expect(encoded.length - event.data.length).toBeLessThan(66 * KiB);
          const facts = { stream: 's', subscription: 'u', partition: 0, offset: 0, attempts: 1, reason: 'r' };
          const [letter] = await eventsFrom(recordsFromEvents([toDeadLetter(encoded, facts)]));
          expect([letter!.data.equals(event.data), letter!.attributes.deadletterreason]).toEqual([true, 'r']);
        }
      }),
    );
  });

  test('a flood of tiny damaged headers stays within its room', async () => {
    const headers = Array.from({ length: 30_000 }, (): [Buffer, null] => [Buffer.from([255]), null]);
    const events = await eventsFrom(
      recordsOf([
        { value: 'a', headers },
        { value: 'b', headers: headers.slice(0, 5_000) },
      ]),
    );
    expect(events.map(({ data, attributes }) => [`${data}`, attributes])).toEqual([
      ['a', { '\ufffd': '', kafkaheadersomitted: 'true' }],
      ['b', { '\ufffd': '' }],
    ]);
  });
});

describe('a published event', () => {
  const admit = (event: Partial<Event>) => new Intake(MiB, 0).admit(encodeEvent(Event.fromPartial(event))) as Buffer;
  async function expectUnchanged(events: Buffer[]) {
    const back = await eventsFrom(recordsFromEvents(events));
    expect(back.map(comparable)).toEqual(events.map((bytes) => comparable(Event.decode(bytes))));
  }

  test('comes back unchanged', () => {
    const text = fc.oneof(fc.string({ unit: 'grapheme' }), fc.constant(STRUCTURED[1]));
    const name = fc.constantFrom('a', '1', 'datacontenttype', 'attributes', 'kafkatombstone', 'constructor');
    const data = fc.oneof(fc.uint8Array(), fc.constant('{"specversion":"1.0"}')).map((value) => Buffer.from(value));
    const event = fc.record({
      id: text,
      source: text,
      type: text,
      subject: text,
      key: text,
      data,
      attributes: fc.dictionary(name, text),
    });
    return checkProperty(
      fc.asyncProperty(fc.array(event, { minLength: 1 }), (events) => expectUnchanged(events.map(admit))),
    );
  });

  test('comes back with attributes at the limit, even as a dead letter', async () => {
    const many = Object.fromEntries(Array.from({ length: 8_000 }, (_, n) => [String(1_000 + n), '']));
    const full = [admit({ attributes: many }), admit({ key: 'k'.repeat(LIMITS.eventAttributeBytes - 4) })];
    const facts = { stream: 's', subscription: 'u', partition: 0, offset: 0, attempts: 1, reason: '€'.repeat(1_024) };
    await expectUnchanged([...full, ...full.map((bytes) => toDeadLetter(bytes, facts))]);
  });
});
