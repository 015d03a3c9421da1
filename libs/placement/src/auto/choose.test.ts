import { describe, expect, it } from 'vitest';
import { choosePlacement, estimateMap, isCompleteMap, parseAttribute, SCHEMES, WHOLE_STREAM } from '../index.js';
import { sampleOf } from '../testing/samples.js';

const FLEET = { servers: 16, replicas: 1, zoneFilters: 1000 };
const byUser = sampleOf(
  (random) => `level > ${random.below(3)} AND "user id" = 'u${random.below(5000)}'`,
  (random) => ({ 'user id': `u${random.below(5000)}`, level: random.below(5) }),
);

describe('choosePlacement', () => {
  it('finds the attribute that parts the filters, and says why', () => {
    const { placement, zones, estimate, reason } = choosePlacement(byUser, FLEET);
    expect(placement).toEqual({ scheme: 'scribe', attributes: [{ path: '"user id"', type: 'string' }] });
    expect(estimate).toMatchObject({ visitsPerEvent: 1, copiesPerFilter: 1 });
    expect(reason).toMatch(/^Routed by "user id", an event visits about 1 of \d+ zones.* under hypercbr\.$/);
    expect(estimateMap(zones, byUser, FLEET)).toEqual(estimate);
    expect(estimateMap([WHOLE_STREAM], byUser, FLEET).cost).toBeGreaterThan(4 * estimate.cost);
  });

  it('keeps the order of strings that are tested by prefix', () => {
    const sample = sampleOf(
      (random) => `url LIKE 'https://example.com/${random.below(9000)}/%'`,
      (random) => ({ url: `https://example.com/${random.below(9000)}/index` }),
    );
    const { placement, estimate } = choosePlacement(sample, FLEET);
    expect(placement.attributes).toMatchObject([{ path: 'url', min: expect.stringContaining('example.com') }]);
    expect(estimate.visitsPerEvent).toBe(1);
  });

  it('gives each family of filters its own attribute', () => {
    const sample = sampleOf(
      (random) => `${random.pick(['a', 'b'])} = ${random.below(5000)}`,
      (random) => ({ a: random.below(5000), b: random.below(5000) }),
    );
    const { placement, estimate } = choosePlacement(sample, { ...FLEET, servers: 64 });
    expect(placement.attributes.map(({ path }) => path).sort()).toEqual(['a', 'b']);
    expect(estimate.visitsPerEvent).toBeLessThan(2.5);
  });

  it('shards when nothing can be routed by, when there are no events, and when one zone will do', () => {
    const suffixes = sampleOf(
      (random) => `name LIKE '%${random.below(5000)}'`,
      () => ({ name: 'x' }),
    );
    const choices = [suffixes, { ...byUser, events: [] }, { ...byUser, filterCount: 1000 }].map((sample) =>
      choosePlacement(sample, FLEET),
    );
    expect(choices.map(({ placement }) => placement.scheme)).toEqual(['hypercbr', 'hypercbr', 'hypercbr']);
    expect(choices.map(({ zones }) => zones.length)).toEqual([8, 8, 1]);
  });

  it("cuts zones to fit a server's memory, and even with no filters to go by", () => {
    const fleet = { servers: 72, replicas: 2, zoneFilters: 250_000, serverFilters: 4e6 };
    const { burdens } = choosePlacement({ ...byUser, filterCount: 100e6 }, fleet);
    expect(Math.max(...burdens.map(({ filters }) => filters))).toBeLessThan(3e6);
    expect(choosePlacement({ ...byUser, filters: [] }, FLEET, { scheme: 'iim' }).zones).toHaveLength(8);
  });

  it.each(SCHEMES.slice(1))('keeps to a declared %s and attribute, with any sample', (scheme) => {
    const empty = { filters: [], filterCount: 0, events: [] };
    for (const sample of [byUser, { ...byUser, events: [] }, empty]) {
      const { placement, zones, estimate } = choosePlacement(sample, FLEET, {
        scheme,
        attributes: [parseAttribute('level:number')],
      });
      expect(placement).toMatchObject({ scheme, attributes: [{ path: 'level', min: 0 }] });
      expect(isCompleteMap(zones)).toBe(true);
      expect(Object.values(estimate).every(Number.isFinite)).toBe(true);
    }
  });
});
