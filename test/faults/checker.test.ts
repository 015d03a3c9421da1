import { expect, test } from 'vitest';
import { check } from './checker.js';
import type { Delivery, History, SubscriptionHistory, Version } from './history.js';

const even = { name: 'even', equals: { parity: 0 } };
const odd = { name: 'odd', equals: { parity: 1 } };
const created: Version = { rules: [even], startedAt: -2, returnedAt: -1 };

/** Event n is published at n seconds, and delivered half a second later unless it says otherwise. */
function delivery(n: number, changes: Partial<Delivery> = {}): Delivery {
  const filters = [n % 2 === 0 ? 'even' : 'odd'];
  return {
    n,
    at: 1_000 * n + 500,
    connection: 'a',
    partition: 0,
    offset: n,
    attempt: 1,
    filters,
    nacked: false,
    ...changes,
  };
}

function kindsOf(
  deliveries: (Delivery | number)[],
  subscription: Partial<SubscriptionHistory> = {},
  change?: (history: History) => void,
) {
  const history: History = {
    partitions: 1,
    faults: [],
    span: { from: 0, to: 6_000 },
    publishes: [0, 1, 2, 3, 4, 5].map((n) => ({
      n,
      key: 'k',
      fields: { parity: n % 2 },
      startedAt: 1_000 * n,
      stored: { partition: 0, offset: n },
    })),
    subscriptions: [
      {
        name: 's',
        ordered: false,
        solitary: true,
        attended: true,
        versions: [created],
        deliveries: deliveries.map((each) => (typeof each === 'number' ? delivery(each) : each)),
        ...subscription,
      },
    ],
  };
  change?.(history);
  return check(history).map(({ kind }) => kind);
}

test('a faultless history passes, and so do repeats', () => {
  expect(kindsOf([0, 2, 4])).toEqual([]);
  expect(kindsOf([0, 2, delivery(0, { attempt: 2 }), delivery(2, { connection: 'b' }), 4])).toEqual([]);
});

test('an acknowledged event that matches and never arrives is lost', () => {
  expect(kindsOf([0, 4])).toEqual(['lost']);
  expect(kindsOf([0, delivery(2, { nacked: true }), 4])).toEqual(['lost']);
  expect(kindsOf([0, 4], {}, ({ publishes }) => delete publishes[2]!.stored)).toEqual([]);
  expect(kindsOf([4], { versions: [{ ...created, returnedAt: 2_100 }] })).toEqual([]);
});

test('an event that does not match, or was never published, is unwanted', () => {
  expect(kindsOf([0, 1, 2, 4])).toEqual(['unwanted']);
  expect(kindsOf([0, delivery(1, { filters: [] }), 2, 4])).toEqual(['unwanted']);
  expect(kindsOf([0, 2, 4, 6])).toEqual(['unwanted']);
});

test('a change of filters binds every event published after it returned', () => {
  const change: Version = { rules: [odd], startedAt: 1_900, returnedAt: 2_100 };
  const versions = [created, change];
  expect(kindsOf([0, 2, 3, 5], { versions })).toEqual([]);
  expect(kindsOf([3, 5], { versions })).toEqual([]);
  expect(kindsOf([0, 2, 5], { versions })).toEqual(['lost']);
  expect(kindsOf([0, 3, 4, 5], { versions })).toEqual(['unwanted']);
  expect(kindsOf([0, 1, 3, 5], { versions })).toEqual(['unwanted']);
  expect(kindsOf([0, 4], { versions: [{ ...created, isInDoubt: true }, change] })).toEqual([]);
});

test('an event is judged by one version, never by parts of two', () => {
  const versions = [created, { rules: [{ ...even, name: 'renamed' }], startedAt: 3_900, returnedAt: 4_100 }];
  expect(kindsOf([0, 2, delivery(4, { filters: ['renamed'] })], { versions })).toEqual([]);
  expect(kindsOf([0, 2, delivery(4, { filters: ['even', 'renamed'] })], { versions })).toEqual(['unwanted']);
  expect(kindsOf([0, 2], { versions })).toEqual(['lost']);
});

test('order is held to by partition for one consumer, and by key for an ordered subscription', () => {
  const late = delivery(2, { at: 4_600 });
  expect(kindsOf([0, 4, late])).toEqual(['disorder']);
  expect(kindsOf([0, 4, late], { solitary: false })).toEqual([]);
  expect(kindsOf([0, delivery(2, { nacked: true }), 4, { ...late, attempt: 2 }], { ordered: true })).toEqual([
    'disorder',
  ]);
});

test('a long silence is a stall, even if only repeats fill it', () => {
  const repeats = [10_000, 18_000].map((at) => delivery(4, { at, attempt: 2 }));
  expect(kindsOf([0, 2, 4, ...repeats], {}, ({ span }) => (span.to = 20_000))).toEqual(['stalled']);
  expect(kindsOf([0, 2, 4], { attended: false }, ({ span }) => (span.to = 20_000))).toEqual([]);
});
