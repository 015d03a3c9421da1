import { expect, onTestFinished, test } from 'vitest';
import { silentLogger, Watched } from '#libs/toolkit';
import { Gate, isHeldUp } from '../../log/src/testing/gated-log.js';
import { rosterOf } from '../../membership/src/testing/members.js';
import { Ownership } from './ownership.js';

const SUBSCRIPTIONS = Array.from({ length: 300 }, (_, n) => ({ id: `subscription-${n}` }));

function setUp(...ids: string[]) {
  const roster = new Watched(rosterOf([]));
  const stop = new AbortController();
  onTestFinished(() => stop.abort());
  const gateways = ids.map((id) => {
    const gateway = { ownership: new Ownership(id, roster), positions: new Gate(), hosted: [] as typeof SUBSCRIPTIONS };
    const reconcile = () => (gateway.hosted = SUBSCRIPTIONS.filter((each) => gateway.ownership.owns(each)));
    gateway.ownership.follow({ prepare: () => gateway.positions.pass(), reconcile }, silentLogger, stop.signal);
    return gateway;
  });
  const allHostedOnce = () =>
    expect
      .poll(() => gateways.flatMap(({ hosted }) => hosted.map(({ id }) => id)).sort())
      .toEqual(SUBSCRIPTIONS.map(({ id }) => id).sort());
  return { roster, gateways, allHostedOnce };
}

test('a new gateway takes its share, after the others have let go and it has their positions', async () => {
  const { roster, gateways, allHostedOnce } = setUp('gateway-a', 'gateway-b', 'gateway-c');
  const [a, , c] = gateways;
  roster.set(rosterOf(['gateway-a', 'gateway-b']));
  await allHostedOnce();
  const before = a.hosted;

  c.positions.shut();
  roster.set(rosterOf(['gateway-a', 'gateway-b', 'gateway-c']));
  const moved = before.find((each) => !a.hosted.includes(each))!;
  expect((await a.ownership.otherOwnerOf(moved))?.id).toBe('gateway-c');
  await c.positions.reached();
  const arrival = c.ownership.otherOwnerOf(moved);
  expect([c.hosted, await isHeldUp(arrival)]).toEqual([[], true]);
  c.positions.open();
  expect([await arrival, c.hosted.includes(moved)]).toEqual([undefined, true]);

  await allHostedOnce();
  expect(before).toEqual(expect.arrayContaining(a.hosted));
  for (const { hosted } of gateways) expect(hosted.length).toBeGreaterThan(60);
});

test('an unnamed subscription stays with its gateway, which is gone only once a settled view says so', () => {
  const { roster, gateways } = setUp('gateway-a');
  const { ownership } = gateways[0];
  expect(['gateway-a', 'gateway-b'].map((gatewayId) => ownership.owns({ id: 'x', gatewayId }))).toEqual([true, false]);
  roster.set(rosterOf([], false));
  expect(ownership.isGone('gateway-b')).toBe(false);
  roster.set(rosterOf([]));
  expect(['gateway-a', 'gateway-b'].map((id) => ownership.isGone(id))).toEqual([false, true]);
});
