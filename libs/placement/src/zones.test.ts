import { describe, expect, it } from 'vitest';
import { MAX_BOXES } from './boxes.js';
import {
  buildMap,
  checkAttributes,
  describeZone,
  isCompleteMap,
  mergesOf,
  parseAttribute,
  type Scheme,
  SCHEMES,
  splitZone,
  WHOLE_STREAM,
  type Zone,
  zoneKey,
  ZoneMap,
} from './index.js';
import { ABOVE, BELOW, HIGHEST, LOWEST } from './scale.js';
import { hilbertKey } from './schemes/hilbert.js';
import { Space } from './space.js';
import { eventOf, filterOf, reshaped, sampleOf, visitsOf } from './testing/samples.js';

const wholeOf = (scheme: Scheme, ...attributes: string[]): Zone => ({
  scheme,
  attributes: attributes.map(parseAttribute),
  region: [],
});

describe('parseAttribute', () => {
  it('reads a path, a type and a domain', () => {
    expect(parseAttribute('"a:b".c[0]:number:-1:2.5')).toEqual({
      path: '"a:b".c[0]',
      type: 'number',
      min: -1,
      max: 2.5,
    });
    expect(parseAttribute('$subject:string')).toEqual({ path: '$subject', type: 'string' });
  });

  it.each([
    ['price', 'Write PATH:TYPE[:MIN:MAX]'],
    ['price:float', 'TYPE is number or string'],
    ['price:number:5:1', 'the lesser first'],
    ['price:number::1', 'no usable domain'],
    ['name:string:b:a', 'no usable domain'],
    ['a b:number', 'is no path'],
    ['$time:number', 'always a string'],
  ])('refuses %s', (text, message) => expect(() => parseAttribute(text)).toThrow(message));

  it('refuses a path that is given twice', () => {
    expect(() => checkAttributes(['a:number', '"a":string'].map(parseAttribute))).toThrow('given twice');
  });
});

describe('boxes', () => {
  const boxesOf = (where: string) => Space.of(wholeOf('meghdoot', 'x:number')).boxesOf(filterOf(where).condition);

  it.each([
    ['x > 5 AND x < 3', [[5, 3]]],
    ['NOT (x < 2 OR y = 1)', [[2, HIGHEST]]],
    [
      'x <= 1 OR x = 7',
      [
        [LOWEST, 1],
        [7, 7],
      ],
    ],
    ['x = 1 OR y = 1', [[BELOW, ABOVE]]],
    ["x IN (1, 'a')", [[BELOW, ABOVE]]],
    ['x IS MISSING', [[BELOW, ABOVE]]],
  ])('of %s', (where, boxes) => expect(boxesOf(where)).toEqual(boxes));

  it('are bounded', () => {
    const list = `x IN (${[...Array(500).keys()].join(', ')})`;
    expect(boxesOf(`${list} AND ${list} OR ${list}`)).toHaveLength(MAX_BOXES);
  });
});

it('steps from each cell of the Hilbert curve to a neighbour', () => {
  const cells = Array.from({ length: 512 }, (_, at) => [at & 7, (at >> 3) & 7, at >> 6]);
  const byKey = new Map(cells.map((cell) => [hilbertKey(Int32Array.from(cell), 3), cell]));
  const stepTo = (key: number) =>
    byKey.get(key)!.reduce((sum, at, axis) => sum + Math.abs(at - byKey.get(key - 1)![axis]!), 0);
  expect(Array.from({ length: 511 }, (_, at) => stepTo(at + 1))).toEqual(Array(511).fill(1));
});

describe('zones', () => {
  const ranges = sampleOf(
    (random) => {
      const low = random.below(1000);
      return `x BETWEEN ${low} AND ${low + 0.5}`;
    },
    (random) => ({ x: random.below(1000) }),
  );

  // Two releases that differ here would lose events between them. A new mapping needs a new scheme name.
  it.each(SCHEMES)('of %s hold what they always have', (scheme) => {
    const space = Space.of(wholeOf(scheme, 's:string', 'x:number:0:100', 't:string:ka:kz'));
    const filter = filterOf("s = 'é' AND x BETWEEN 10 AND 11 AND t LIKE 'km%' OR x = 3 AND t = 'kb'");
    expect(space.ofFilter(filter).ends.join(' ')).toMatchSnapshot();
  });

  it('have a key and a description', () => {
    const zone = {
      ...wholeOf('vinifera', 'x:number:0:9'),
      region: [
        { axis: 0, to: 2 ** 31 },
        { axis: 1, from: 2.5, to: 4 },
      ],
    };
    expect(zoneKey(zone)).toBe('vinifera[["x","number",0,9]] 0::2147483648 1:2.5:4');
    expect(describeZone(zone)).toBe('filter below hash 50%; x from 2.5 below 4');
    expect(describeZone(WHOLE_STREAM)).toBe('all filters');
  });

  it.each(['scribe', 'vinifera', 'iim', 'pub-2-sub', 'projection'] as const)(
    'of %s take a point event once',
    (scheme) => {
      const points = sampleOf(
        (random) => `x = ${random.below(1000)}`,
        (random) => ({ x: random.below(1000) }),
      );
      const map = new ZoneMap(buildMap(wholeOf(scheme, 'x:number:0:1000'), points, 16));
      const events = [
        ...points.events,
        eventOf({}),
        eventOf({ x: 'text' }),
        eventOf({ x: 1e9 }),
        { data: Buffer.from('{') },
      ];
      expect(new Set(events.map((event) => visitsOf(map, event).length))).toEqual(new Set([1]));
      expect(new Set(events.flatMap((event) => visitsOf(map, event))).size).toBe(16);
    },
  );

  it('split by filters at their median, and by work where the events are', () => {
    const zone = wholeOf('vinifera', 'x:number:0:1000');
    const skewed = { ...ranges, events: Array.from({ length: 200 }, (_, x) => eventOf({ x })) };
    const cutBy = (by: 'filters' | 'work') => splitZone(zone, skewed, { by })!.add[1]!.region[0]!.from!;
    expect(Math.abs(cutBy('filters') - 500)).toBeLessThan(50);
    expect(Math.abs(cutBy('work') - 100)).toBeLessThan(15);
  });

  it.each(SCHEMES)('of %s partition a hot key, but not copies of one filter', (scheme) => {
    const hot = sampleOf(
      (random) => `s = 'hot' AND y = ${random.below(1e6)}`,
      () => ({ s: 'hot' }),
    );
    const zone = wholeOf(scheme, 's:string');
    const { add, isPartition } = splitZone(zone, hot, { by: 'filters' })!;
    const map = new ZoneMap(add);
    expect(isPartition).toBe(true);
    expect(Math.abs(hot.filters.filter((filter) => map.zonesHolding(filter)[0] === 0).length - 500)).toBeLessThan(60);
    expect(splitZone(zone, { ...hot, filters: Array(100).fill(hot.filters[0]) }, { by: 'filters' })).toBeUndefined();
  });

  it('merge back into one', () => {
    const whole = wholeOf('meghdoot', 'x:number:0:1000');
    let zones = buildMap(whole, ranges, 20);
    for (let left = 19; left > 0; left--) zones = reshaped(zones, mergesOf(zones)[0]!);
    expect(zones).toEqual([whole]);
  });

  it('are no map if they are of two placements, overlap or are ill formed', () => {
    const zone = (from?: number, to?: number, axis = 1): Zone => ({
      ...wholeOf('iim', 'x:number'),
      region: [{ axis, from, to }],
    });
    expect(isCompleteMap([zone(undefined, 5), zone(5)])).toBe(true);
    expect(isCompleteMap([zone(undefined, 5), { ...zone(5), scheme: 'vinifera' }])).toBe(false);
    expect(isCompleteMap([zone(undefined, 6), zone(5)])).toBe(false);
    expect(isCompleteMap([zone(undefined, 5, 7), zone(5, undefined, 7)])).toBe(false);
    expect(() => new ZoneMap([])).toThrow('not one complete map');
  });
});
