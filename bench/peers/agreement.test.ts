import { expect, test } from 'vitest';
import { matcherOf } from '../matcher/filters.js';
import { checkAgreement, withMatchesFirst } from './agreement.js';
import { koncorde } from './peers.js';

test('a peer fails on a difference that is not declared, or on too few matches', () => {
  const checking = (eventsDiffering: number, matchesCompared: number, knownDifference?: string) => () =>
    checkAgreement({ peer: koncorde, knownDifference }, 'w', { eventsCompared: 18, eventsDiffering, matchesCompared });
  expect(checking(0, 30)).not.toThrow();
  expect(checking(1, 30)).toThrow(/differ on 1 of 18/);
  expect(checking(1, 30, 'known')).not.toThrow();
  expect(checking(0, 4, 'known')).toThrow(/compared on 4 matches/);
});

test('only as many events as are needed move to the front, those with most matches first', () => {
  const matcher = matcherOf(Array.from({ length: 20 }, (_, n) => ({ name: `f${n}`, where: `n > ${n}` })));
  const eventsOf = (...counts: number[]) => counts.map((n) => Buffer.from(JSON.stringify({ n })));
  expect(withMatchesFirst(matcher, eventsOf(0, 1, 12, 3, 20, 0))).toEqual(eventsOf(20, 12, 0, 1, 3, 0));
});
