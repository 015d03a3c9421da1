import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { compressFrameSync } from 'lz4-napi';
import { compressSync } from 'snappy';
import { expect, test } from 'vitest';
import { Event } from '#libs/api';
import { MiB, silentLogger } from '#libs/toolkit';
import { checkProperty } from '../../../../test/support/property.js';
import { batchOf, recordsOf } from '../testing/batches.js';
import { AT, CODEC, FLAG } from './batch-format.js';
import type { Batches } from './batch-reader.js';
import { entriesFromBatches } from './entries.js';
import { eventsFromBatches } from './events-from-records.js';

const values = (...texts: string[]) => recordsOf(texts.map((value) => ({ key: 'k', value })));
const marker = (offset: number, producerId: number, type: number) =>
  batchOf(recordsOf([{ key: Buffer.from([0, 0, 0, type]) }]), {
    offset,
    producerId,
    flags: FLAG.transactional | FLAG.control,
  });

function read(batches: Buffer[], from = 0, aborted: Batches['aborted'] = [], maxBytes = MiB) {
  const ref = { topic: 't', partition: 0 };
  const { to, offsets, events } = eventsFromBatches(
    ref,
    { from, records: Buffer.concat(batches), aborted },
    maxBytes,
    silentLogger,
  );
  const shown = events
    .map((bytes) => Event.decode(bytes))
    .map(({ data, attributes }) => attributes.kafkaerror ?? `${data}`);
  return { to, offsets, shown };
}

test('a read starts inside a batch, passes holes, and leaves a batch that is cut short', async () => {
  const last = await batchOf(values('d'), { offset: 2 ** 40 + 1 });
  const batches = [await batchOf(values('a', 'b')), await batchOf(values('c'), { offset: 2 ** 40 })];
  for (let length = 0; length < last.length; length++) {
    expect(read([...batches, last.subarray(0, length)], 1)).toEqual({
      to: 2 ** 40 + 1,
      offsets: [1, 2 ** 40],
      shown: ['b', 'c'],
    });
  }
});

test("a producer's records are dropped from its aborted transaction's start to its marker", async () => {
  const sent = (offset: number, producerId: number) =>
    batchOf(values(`${offset}`), { offset, producerId, flags: FLAG.transactional });
  const batches = await Promise.all([
    sent(0, 1),
    marker(1, 1, 1),
    sent(2, 1),
    sent(3, 2),
    sent(4, 1),
    marker(5, 1, 0),
    sent(6, 1),
    sent(7, 3),
  ]);
  const aborted = [
    { producerId: 3, firstOffset: 7 },
    { producerId: 1, firstOffset: 2 },
  ];
  expect(read(batches, 0, aborted)).toMatchObject({ to: 8, offsets: [0, 3, 6] });
  expect(read(batches.slice(4), 4, aborted)).toMatchObject({ to: 8, offsets: [6] });
});

/** A frame of blocks that each repeat one byte 128 Ki times. */
const zstdBomb = () => Buffer.from(`28b52ffd0058${'02001000'.repeat(2_000)}03001000`, 'hex');
/** A frame of blocks that could each expand to 4 MiB. */
const lz4Bomb = () => Buffer.from(`04224d18607073${`00500000${'00'.repeat(0x5000)}`.repeat(40)}00000000`, 'hex');

test.each<[string, number, (records: Buffer) => Buffer, RegExp]>([
  ['an unknown codec', 7, (same) => same, /codec 7 is unknown/],
  ['damaged gzip', CODEC.gzip, (same) => same, /header/],
  ['records cut short', CODEC.none, (bytes) => bytes.subarray(0, 3), /cut short/],
  ['a gzip bomb', CODEC.gzip, () => Buffer.concat(Array(130).fill(gzipSync(Buffer.alloc(MiB)))), /larger than/],
  ['a snappy bomb', CODEC.snappy, () => Buffer.from([255, 255, 255, 255, 7]), /more than 128 MiB/],
  ['an lz4 bomb', CODEC.lz4, lz4Bomb, /more than 128 MiB/],
  ['a zstd bomb', CODEC.zstd, zstdBomb, /more than 128 MiB/],
])('one event stands in for a batch with %s, and the read goes on', async (_, flags, change, cause) => {
  const batches = [await batchOf(values('a', 'b'), { flags, change }), await batchOf(values('c'), { offset: 2 })];
  expect(read(batches)).toEqual({ to: 3, offsets: [1, 2], shown: [expect.stringMatching(cause), 'c'] });
});

test('a wrong checksum or an old format is reported in a stream, and stops a table', async () => {
  const [flipped, old] = [await batchOf(values('a')), await batchOf(values('a'))];
  flipped[AT.lastOffsetDelta] = 1;
  old[AT.magic] = 1;
  expect(read([flipped])).toEqual({ to: 1, offsets: [0], shown: ['its checksum is wrong'] });
  expect(read([old])).toEqual({ to: 1, offsets: [0], shown: ['it is in message format 1'] });
  expect(() => entriesFromBatches('t', { from: 0, records: flipped, aborted: [] }, MiB)).toThrow(/checksum is wrong/);
});

test('a batch that expands hugely is read in bounded parts', async () => {
  const records = recordsOf(Array.from({ length: 20 }, () => ({ value: Buffer.alloc(2 * MiB) })));
  const batch = await batchOf(records, { flags: CODEC.lz4, change: compressFrameSync });
  expect(read([batch]).to).toBe(16);
  expect(read([batch], 16).offsets).toEqual([16, 17, 18, 19]);
});

test('no damage to its records makes a read throw or stand still', () => {
  const codecs = [(same: Buffer) => same, gzipSync, compressSync, compressFrameSync];
  const flips = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 4 });
  const records = recordsOf([
    {
      key: 'k',
      value: 'v',
      headers: [
        ['ce_id', 'i'],
        ['h', null],
      ],
    },
    {},
    { value: 'last' },
  ]);
  return checkProperty(
    fc.asyncProperty(fc.nat(codecs.length - 1), flips, async (flags, changes) => {
      const change = (plain: Buffer) => {
        const bytes = Buffer.from(codecs[flags]!(plain));
        for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
        return bytes;
      };
      const { to, offsets } = read([await batchOf(records, { flags, change })]);
      expect(to).toBe(3);
      expect(offsets).toEqual([0, 1, 2].filter((offset) => offsets.includes(offset)));
    }),
    1_000,
  );
});
