import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { evaluate, readEvent } from '#libs/filter';
import { Projector } from '#libs/matcher';
import { checkProperty } from '../../../test/support/property.js';
import { attributes, envelopeOf, eventText, patternText, whereText } from '../../filter/src/testing/arbitraries.js';
import { listOf, mostly, number, oneOf, text, written } from '../../filter/src/testing/vocabulary.js';
import { cutAt } from './footprint.js';
import {
  buildMap,
  isCompleteMap,
  mergesOf,
  parseAttribute,
  type Reshaping,
  type Sample,
  SCHEMES,
  splitZone,
  type Zone,
  ZoneMap,
  ZoneSieve,
} from './index.js';
import { Space } from './space.js';
import { filterOf, reshaped, visitsOf } from './testing/samples.js';
import { boundsOf, zoneOf } from './zone.js';

const types = ['number', 'number:0:3', 'number:1:1.5', 'string', 'string:a:b', 'string:ab:abc'];
const attribute = mostly(
  written`${mostly(oneOf(['a', 'b', 'c']), oneOf(['a.b', 'b.c', 'a.a', '"a.b"', 'a[0]', 'a.b.c']), 2)}:${oneOf(types)}`,
  oneOf(['$type:string', '$subject:string:a:c']),
  10,
).map(parseAttribute);

// The general filters seldom confine a given attribute, so these are mixed in, with events that they often match.
const path = mostly(oneOf(['a', 'b', 'c']), oneOf(['a.b', 'b.c']));
const sqlText = text.map((value) => `'${value.replaceAll("'", "''")}'`);
const term = fc.oneof(
  ...[number, sqlText].flatMap((value) => [
    written`${path} ${oneOf(['=', '<', '>=', '<=', '>'])} ${value}`,
    written`${path} ${oneOf(['', 'NOT '])}BETWEEN ${value} AND ${value}`,
    written`${path} IN (${mostly(listOf(value, 1, 4), listOf(value, 33, 40)).map((all) => all.join(', '))})`,
  ]),
  written`${path} LIKE '${oneOf(['a', 'ab', 'abc', 'b', 'é', '😀', '\ud83d'])}%'`,
);
const conjunction = listOf(mostly(term, written`NOT ${term}`), 1, 3).map((terms) => terms.join(' AND '));
const confining = listOf(conjunction, 1, 3).map((parts) => parts.join(' OR '));
const scalar = fc.oneof(
  number,
  text.map((value) => JSON.stringify(value)),
);
const value = mostly(
  scalar,
  listOf(scalar, 0, 5).map((all) => `[${all.join(',')}]`),
  1,
);
const flatEvent = fc.oneof(
  written`{"a":${value},"b":${value},"c":${value}}`,
  written`{"a":[{"b":${value}},${scalar}],"a.b":${value},"b.c":${value}}`,
);

const filter = fc.oneof(
  { weight: 3, arbitrary: confining.map((where) => filterOf(where)) },
  { weight: 1, arbitrary: whereText.map((where) => filterOf(where)) },
  { weight: 1, arbitrary: patternText.map((pattern) => filterOf(pattern, 'pattern')) },
  {
    weight: 1,
    arbitrary: written`{"${path}":[${scalar}]}`.map((pattern) => filterOf(pattern, 'pattern')),
  },
);
const event = fc
  .tuple(fc.oneof(eventText, flatEvent), attributes)
  .map(([data, byName]) => ({ data: Buffer.from(data), envelope: envelopeOf(byName) }));
const change = fc.tuple(oneOf(['filters', 'work', 'anywhere', 'anywhere', 'merge'] as const), fc.nat(), fc.nat());

/** A cut at the very edge of some filter's footprint, however useless. */
function cutAnywhere(zone: Zone, { filters }: Sample, pick: number): Reshaping | undefined {
  const space = Space.of(zone);
  const bounds = boundsOf(zone, space);
  const cuts = filters
    .flatMap((each) => space.ofFilter(each).ends.map((at, place) => ({ at, axis: (place >> 1) % space.axes.length })))
    .filter(({ axis, at }) => at > bounds[2 * axis]! && at < bounds[2 * axis + 1]!);
  const cut = cuts[pick % cuts.length];
  return cut && { remove: [zone], add: cutAt(bounds, cut.axis, cut.at).map((side) => zoneOf(zone, side)) };
}

describe.each(SCHEMES)('%s', (scheme) => {
  it('counts each matching pair in exactly one visited zone, through any splits and merges', () => {
    const seen = { pairs: 0, shared: 0, pruned: 0 };
    const world = fc.record({
      attributes: fc.uniqueArray(attribute, { minLength: 1, maxLength: 4, selector: (each) => each.path }),
      catchAll: fc.boolean(),
      filters: listOf(filter, 20, 30),
      events: listOf(event, 15, 20),
      zoneCount: fc.integer({ min: 1, max: 6 }),
      changes: listOf(change, 5, 20),
    });
    checkProperty(
      fc.property(world, ({ filters, events, zoneCount, changes, ...placement }) => {
        const sample = { filters, filterCount: filters.length, events };
        let zones = buildMap({ scheme, ...placement }, sample, zoneCount);
        for (const [kind, which, where] of changes) {
          const zone = zones[which % zones.length]!;
          const merges = mergesOf(zones);
          expect(merges.length > 0).toBe(zones.length > 1);
          const reshaping =
            kind === 'merge'
              ? merges[which % merges.length]
              : kind === 'anywhere'
                ? cutAnywhere(zone, sample, where)
                : splitZone(zone, sample, { by: kind });
          if (reshaping) zones = reshaped(zones, reshaping);
        }
        expect(isCompleteMap(zones)).toBe(true);
        expect(isCompleteMap(zones.slice(1))).toBe(false);
        expect(isCompleteMap([...zones, zones[0]!])).toBe(false);

        const map = new ZoneMap(zones);
        const sieves = (JSON.parse(JSON.stringify(zones)) as Zone[]).map((zone) => new ZoneSieve(zone));
        const claims = filters.map((each) => sieves.map((sieve) => sieve.claim(each)));
        for (const [at, each] of filters.entries()) {
          const holders = [...zones.keys()].filter((zone) => claims[at]![zone]);
          expect(map.zonesHolding(each).sort((a, b) => a - b)).toEqual(holders);
        }
        for (const each of events) {
          const visits = visitsOf(map, each);
          // An index may be sent no more of the event than it must have.
          const sent = new Projector(map.paths).project(each.data, 0, each.data.length);
          for (const zone of visits) sieves[zone]!.load(sent, 0, sent.length, each.envelope);
          const parsed = readEvent(each.data, each.envelope);
          if (visits.length < zones.length) seen.pruned++;
          for (const [at, { text, condition }] of filters.entries()) {
            if (!evaluate(condition, parsed)) continue;
            const met = visits.filter((zone) => claims[at]![zone]);
            const counted = met.filter((zone) => sieves[zone]!.counts(claims[at]![zone]!)).length;
            if (counted !== 1) expect.fail(`${text} was counted ${counted} times for ${each.data.toString()}`);
            seen.pairs++;
            if (met.length > 1) seen.shared++;
          }
        }
      }),
      50,
    );
    expect(seen.pairs).toBeGreaterThan(2000);
    expect(seen.shared > 0).toBe(scheme !== 'hypercbr');
    expect(seen.pruned > 0).toBe(scheme !== 'hypercbr');
  });
});
