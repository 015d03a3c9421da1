import { expect, test } from 'vitest';
import { compileFilter } from '#libs/filter';
import { StreamAssignment } from '#libs/internal-api';
import { choosePlacement, type Declared, declaredText, evenShards, type FleetSize, type Zone } from '#libs/placement';
import { PlacementReview } from './placement-review.js';
import { sampleOfStream } from './samples.js';

const fleet = { servers: 16, replicas: 1, zoneFilters: 1_000 };
const filterOf = (text: string) => ({ text, condition: compileFilter({ syntax: 'where', text }) });
const sampleOf = (text: (n: number) => string) => ({
  filters: Array.from({ length: 400 }, (_, n) => filterOf(text(n))),
  filterCount: 100_000,
  events: Array.from({ length: 200 }, (_, n) => ({ data: Buffer.from(`{"symbol":"S${2 * n}"}`) })),
});
const routable = sampleOf((n) => `symbol = 'S${n}'`);
const unroutable = sampleOf((n) => `symbol LIKE '%${n}'`);

function streamOf(zones: readonly Zone[], declared: Declared = {}, filterCount = 100_000) {
  const assigned = StreamAssignment.create({ streamId: 's', declared: declaredText(declared) });
  const loads = zones.map((zone) => ({
    zone,
    holders: ['a'],
    filters: filterCount / zones.length,
    eventsPerSecond: 0,
    work: 0,
  }));
  return { streamId: 's', filterCount, assigned, zones: loads };
}

/** For each sample in turn, the scheme that its review changes to. */
function reviews(stream: ReturnType<typeof streamOf>, samples: (typeof routable)[], size: FleetSize = fleet) {
  const review = new PlacementReview();
  return samples.map((sample) => {
    for (let round = 0; round < 20; round++) {
      if (review.due([stream], size).length > 0) return review.review(stream, sample, size)?.placement.scheme ?? '-';
    }
    return 'never due';
  });
}

test('a gain must last for three reviews running', () => {
  const samples = [routable, routable, unroutable, routable, routable, routable];
  expect(reviews(streamOf(evenShards(8)), samples)).toEqual(['-', '-', '-', '-', '-', 'scribe']);
});

test('a placement that is as good as any is kept', () => {
  const { zones } = choosePlacement(routable, fleet, { scheme: 'iim' });
  expect(reviews(streamOf(zones), [routable, routable, routable, routable])).toEqual(['-', '-', '-', '-']);
});

test('a placement is not given up for want of events, or of memory to hold two at once', () => {
  const { zones } = choosePlacement(routable, { ...fleet, servers: 32 });
  const silent = { ...routable, events: [] };
  expect(reviews(streamOf(zones), [silent, silent, silent], { ...fleet, servers: 8 })).toEqual(['-', '-', '-']);
  const thrice = [routable, routable, routable];
  expect(reviews(streamOf(evenShards(16)), thrice, { ...fleet, serverFilters: 12_000 })).toEqual(['-', '-', '-']);
  expect(reviews(streamOf(evenShards(16)), thrice, { ...fleet, serverFilters: 13_000 })).toEqual(['-', '-', 'scribe']);
});

test('a domain that differs only by chance is not another placement, but one that has moved is', () => {
  const from = (low: number) => ({
    filters: Array.from({ length: 400 }, (_, n) => filterOf(`n BETWEEN ${low + n} AND ${low + n + 1}`)),
    filterCount: 100_000,
    events: Array.from({ length: 200 }, (_, n) => ({ data: Buffer.from(`{"n":${low + 2 * n}}`) })),
  });
  const { placement } = choosePlacement(from(0), fleet);
  const partitioned = streamOf(evenShards(8).map(({ region }) => ({ ...placement, region })));
  expect(reviews(partitioned, [from(3), from(5), from(7)])).toEqual(['-', '-', '-']);
  expect(reviews(partitioned, [from(900), from(900), from(900)])).toEqual(['-', '-', placement.scheme]);
});

test("a user's word, and a stream's first split, are acted on at once; a small stream is left alone", () => {
  expect(reviews(streamOf(evenShards(8), { scheme: 'meghdoot' }), [routable])).toEqual(['meghdoot']);
  expect(reviews(streamOf(evenShards(1)), [routable])).toEqual(['scribe']);
  expect(reviews(streamOf(evenShards(1), {}, 900), [routable])).toEqual(['never due']);
});

test('a stream has no sample until its zone has the filters that the catalog counts', () => {
  const stream = streamOf(evenShards(1));
  const sampleAt = (filters: number) =>
    sampleOfStream({ ...stream, zones: [{ ...stream.zones[0], filters, sample: routable }] });
  expect(sampleAt(0)).toBeUndefined();
  expect(sampleAt(stream.filterCount)?.filters).toHaveLength(400);
});

test("a stream's sample weighs each zone by its size, and a copied filter once", () => {
  const { zones } = choosePlacement(
    routable,
    { ...fleet, servers: 2 },
    { scheme: 'vinifera', attributes: [{ path: 'n', type: 'number', min: 0, max: 10 }] },
  );
  const halves = [{ to: 5 }, { from: 5 }].map((extent) => ({
    ...zones[0],
    catchAll: false,
    region: [{ axis: 1, ...extent }],
  }));
  const copies = (text: string, count: number) => Array.from({ length: count }, () => filterOf(text));
  const samples = [
    [...copies('n = 1', 900), ...copies('TRUE', 100)],
    [...copies('n = 9', 500), ...copies('TRUE', 500)],
  ];
  const stream = streamOf(halves);
  const loads = stream.zones.map((load, at) => ({
    ...load,
    filters: [1_000, 200][at],
    sample: { filters: samples[at], events: [] },
  }));
  const { filters } = sampleOfStream({ ...stream, zones: loads })!;
  const shareOf = (text: string) => (1_100 * filters.filter((filter) => filter.text === text).length) / filters.length;
  expect(['n = 1', 'n = 9', 'TRUE'].map(shareOf)).toEqual([900, 100, 100].map((count) => expect.closeTo(count, -1)));
});
