import { describe, expect, it } from 'vitest';
import {
  buildMap,
  choosePlacement,
  holdingsFor,
  type IndexServer,
  isCompleteMap,
  parseAttribute,
  plan,
  type Policy,
  WHOLE_STREAM,
  type ZoneLoad,
} from '../index.js';
import { sampleOf } from '../testing/samples.js';

const POLICY: Policy = {
  replicas: 1,
  zoneFilters: 1000,
  serverFilters: 1e6,
  eventSeconds: 1e-6,
  targetWork: 0.5,
  idleWork: 0.1,
  maxSteps: 4,
};
const NO_SAMPLE = { filters: [], events: [] };
const shards = (count: number) => buildMap(WHOLE_STREAM, { ...NO_SAMPLE, filterCount: 0 }, count);
const serversOf = (...ids: string[]): IndexServer[] => ids.map((id) => ({ id }));

function planFor(loads: Partial<ZoneLoad>[], servers = serversOf('a', 'b'), policy: Partial<Policy> = {}) {
  const idle = { holders: ['a'], filters: 10, eventsPerSecond: 0, work: 0, sample: NO_SAMPLE };
  const zones = shards(loads.length).map((zone, at) => ({ zone, ...idle, ...loads[at] }));
  const filterCount = zones.reduce((sum, { filters }) => sum + filters, 0);
  return plan([{ streamId: 's', filterCount, zones }], servers, { ...POLICY, ...policy });
}

const outline = ({ steps }: ReturnType<typeof plan>) =>
  steps.map(({ kind, assign }) => `${kind} ${assign.map(({ holders }) => holders.join('')).join(' ')}`);

describe('plan', () => {
  it('leaves a small, quiet stream alone', () => {
    expect(planFor([{ work: 0.05 }])).toEqual({ steps: [], serversWanted: 1, imbalance: 2 });
  });

  it('splits a zone that is heavy with filters, and replicates one that is busy with events', () => {
    expect(outline(planFor([{ filters: 5000 }]))).toEqual(['split a b']);
    const busy = planFor([{ eventsPerSecond: 800_000 }]);
    expect(outline(busy)).toEqual(['replicate ab']);
    expect(busy.steps[0]!.reason).toBe(
      'a carries 2.00 times the mean load, and this zone takes 800000 events a second',
    );
  });

  it('halves a zone if its server holds too many filters, and no other has room for a whole one', () => {
    const loads = [{ filters: 700 }, { filters: 700 }, { filters: 700, holders: ['b'] }];
    expect(outline(planFor(loads, undefined, { serverFilters: 1100 }))).toEqual(['split a b']);
  });

  it('moves a zone rather than copy it', () => {
    expect(outline(planFor([{ work: 0.4 }, { work: 0.4 }]))).toEqual(['move b']);
  });

  it('moves the cut between a busy zone and its idle neighbour', () => {
    const attributes = [parseAttribute('n:number:0:1000')];
    const sample = sampleOf(
      (random) => `n = ${random.below(1000)}`,
      (random) => ({ n: random.below(1000) }),
    );
    const halves = buildMap({ scheme: 'vinifera', attributes }, sample, 2);
    const zones = [0.9, 0].map((work, at) => {
      return { zone: halves[at]!, holders: ['ab'[at]!], filters: [730, 300][at]!, eventsPerSecond: 0, work, sample };
    });
    const policy = { ...POLICY, serverFilters: 1000 };
    const { steps } = plan([{ streamId: 's', filterCount: 1000, zones }], serversOf('a', 'b'), policy);
    expect(steps).toMatchObject([{ kind: 'recut', remove: halves, assign: [{ holders: ['a'] }, { holders: ['b'] }] }]);
    expect(isCompleteMap(steps[0]!.assign.map(({ zone }) => zone))).toBe(true);
  });

  it("gives a busy stream's new placement as many holders as its load needs", () => {
    const servers = serversOf(...'abcdefgh');
    const choice = choosePlacement({ ...NO_SAMPLE, filterCount: 10 }, { ...POLICY, servers: 8 });
    const holdersAt = (work: number) => {
      const zones = [{ zone: WHOLE_STREAM, holders: [...'abcdefgh'], filters: 10, eventsPerSecond: 0, work }];
      const stream = { streamId: 's', filterCount: 10, zones };
      return holdingsFor(choice, stream, [stream], servers, POLICY).map(({ holders }) => holders.length);
    };
    expect([holdersAt(4), holdersAt(0.05)]).toEqual([[7], [0]]);
  });

  it('merges and unreplicates what has gone cold', () => {
    expect(outline(planFor([{}, { holders: ['b'] }]))).toEqual(['merge a']);
    expect(outline(planFor([{ holders: ['a', 'b'], work: 0.01 }]))).toEqual(['unreplicate b']);
    expect(outline(planFor([{ holders: ['a', 'b'], work: 0.5 }]))).toEqual([]);
  });

  it('touches no zone that is settling or has lost a holder', () => {
    expect(outline(planFor([{ filters: 5000, isSettling: true }]))).toEqual([]);
    expect(outline(planFor([{ filters: 5000, holders: ['a', 'gone'] }]))).toEqual([]);
  });

  it('empties a leaving server a few zones at a time, into another failure domain', () => {
    const servers = [
      { id: 'a', domain: 'east', isLeaving: true },
      { id: 'b', domain: 'west' },
      { id: 'c', domain: 'west' },
      { id: 'd', domain: 'east' },
    ];
    const loads = Array.from({ length: 8 }, () => ({ holders: ['a', 'b'] }));
    expect(outline(planFor(loads, servers, { replicas: 2 }))).toEqual(Array(4).fill('move bd'));
  });

  it('keeps the zones of the last server though it is leaving', () => {
    expect(outline(planFor([{}], [{ id: 'a', isLeaving: true }]))).toEqual([]);
  });

  it('wants servers for the work, the memory and the replicas', () => {
    expect(planFor([{ work: 2.2 }]).serversWanted).toBe(5);
    expect(planFor([{ filters: 2e6 }]).serversWanted).toBe(3);
    expect(planFor([{}], undefined, { replicas: 3 }).serversWanted).toBe(3);
  });
});
