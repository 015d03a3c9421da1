import { expect, test } from 'vitest';
import { planPartitions } from './plan-partitions.js';
import { Rates } from './rates.js';

const policy = { idleWork: 0.1, targetWork: 0.6 };
const loads = (byRouter: Record<string, number[]>) =>
  Object.entries(byRouter).flatMap(([router, works]) =>
    works.map((work, partition) => ({ streamId: router, partition, router, work })),
  );

test('busy partitions are parted, and then nothing more moves', () => {
  const partitions = loads({ a: [0.4, 0.35, 0.05], b: [0.01, 0.01, 0.01] });
  const { move, routersWanted } = planPartitions(partitions, ['a', 'b'], policy);
  expect([move?.work, move?.to, routersWanted]).toEqual([0.4, 'b', 2]);
  const after = partitions.map((each) => (each.work === 0.4 ? { ...each, router: 'b' } : each));
  expect(planPartitions(after, ['a', 'b'], policy).move).toBeUndefined();
});

test('one hot partition, or an idle fleet, is left alone', () => {
  expect(planPartitions(loads({ a: [0.95], b: [] }), ['a', 'b'], policy)).toEqual({ routersWanted: 1 });
  expect(planPartitions(loads({ a: [0.03, 0.03], b: [] }), ['a', 'b'], policy)).toEqual({ routersWanted: 1 });
});

test('a rate is the sum over members, and is unknown in the round in which one is new or has started again', () => {
  const rates = new Rates();
  const rounds: Record<string, number>[] = [
    { a: 0 },
    { a: 100 },
    { a: 150, b: 5 },
    { a: 250, b: 105 },
    { a: 0, b: 205 },
  ];
  const seen = rounds.map((counters, second) => {
    const rate = rates.of('events', Object.entries(counters), 1_000 * second);
    const last = rates.last('events');
    rates.endRound();
    return [rate, last];
  });
  expect(seen).toEqual([
    [undefined, 0],
    [100, 100],
    [undefined, 100],
    [150, 150],
    [undefined, 150],
  ]);
});
