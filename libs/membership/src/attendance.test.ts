import { expect, onTestFinished, test } from 'vitest';
import { RiffleError } from '#libs/errors';
import type { Member } from '#libs/internal-api';
import { silentLogger } from '#libs/toolkit';
import { Gate } from '../../log/src/testing/gated-log.js';
import { MemorySoftState } from '../../soft-state/src/testing/memory-soft-state.js';
import { Attendance } from './attendance.js';
import type { MembershipService } from './membership-service.js';
import { Registry } from './registry.js';
import { member } from './testing/members.js';

const timing = { leaseMs: 800, holdMs: 50, tickMs: 20 };

async function startRegistry(store = new MemorySoftState()) {
  const stop = new AbortController();
  onTestFinished(() => stop.abort());
  const registry = new Registry(store, timing);
  await registry.start(silentLogger, stop.signal);
  return { store, registry };
}

function attend(registry: Registry, self: Member) {
  const gate = new Gate();
  const service: MembershipService = {
    heartbeat: (...args) => registry.heartbeat(...args).finally(() => gate.pass()),
    leave: (id) => registry.leave(id),
  };
  const attendance = new Attendance(self, service, silentLogger, timing);
  const seen: string[] = [];
  attendance.roster.listen(({ members }) => seen.push(String(members.map(({ id }) => id).sort())));
  attendance.join('127.0.0.1:1');
  onTestFinished(() => attendance.leave());
  const sees = (ids: string) =>
    expect.poll(() => [seen.at(-1), attendance.roster.value.isSettled]).toEqual([ids, true]);
  return { attendance, gate, seen, sees };
}

test('members of different servers see each other come, announce that they are leaving, and go', async () => {
  const { store, registry } = await startRegistry();
  const a = attend(registry, member('index-a'));
  const b = attend((await startRegistry(store)).registry, member('index-b'));
  await a.sees('index-a,index-b');
  expect(a.attendance.problem).toBeUndefined();
  b.attendance.setLeaving(true);
  await expect.poll(() => a.attendance.roster.value.working('index').map(({ id }) => id)).toEqual(['index-a']);
  await b.attendance.leave();
  await a.sees('index-a');
});

test('a leader that falls silent is dropped, and does not take the lead back when it returns', async () => {
  const { registry } = await startRegistry();
  const [a, b] = [attend(registry, member('overlay-a')), attend(registry, member('overlay-b'))];
  await b.sees('overlay-a,overlay-b');
  expect(b.attendance.roster.value.leader('overlay')?.id).toBe('overlay-a');
  const leaders = new Set<string | undefined>();
  a.gate.shut();
  await b.sees('overlay-b');
  b.attendance.roster.listen((roster) => leaders.add(roster.leader('overlay')?.id));
  a.gate.open();
  await b.sees('overlay-a,overlay-b');
  expect([...leaders]).toEqual(['overlay-b']);
});

test.each(['emptied', 'down'])('nobody is taken for dead because the store was %s', async (fault) => {
  const { store, registry } = await startRegistry();
  const [a, b] = [attend(registry, member('index-a')), attend(registry, member('index-b'))];
  await a.sees('index-a,index-b');
  a.seen.length = 0;
  b.gate.shut();
  if (fault === 'emptied') store.flush();
  else {
    store.isDown = true;
    const leasesEndAtMs = Date.now() + timing.leaseMs;
    await expect.poll(() => Date.now()).toBeGreaterThan(leasesEndAtMs);
    const request = { member: a.attendance.self, knownEra: '', knownNumber: 0 };
    await expect(registry.heartbeat(request, AbortSignal.abort())).rejects.toMatchObject({ code: 'UNAVAILABLE' });
    expect([registry.problem, a.attendance.problem]).toEqual(['The store is down.', undefined]);
    store.isDown = false;
  }
  await expect.poll(() => a.attendance.roster.value.isSettled).toBe(false);
  b.gate.open();
  await a.sees('index-a,index-b');
  expect(new Set(a.seen)).toEqual(new Set(['index-a,index-b']));
});

test('one that cannot reach the log is passed over, unless none can', async () => {
  const { registry } = await startRegistry();
  const [a, b] = [attend(registry, member('overlay-a')), attend(registry, member('overlay-b'))];
  const leads = (id: string) => expect.poll(() => b.attendance.roster.value.leader('overlay')?.id).toBe(id);
  await leads('overlay-a');
  a.attendance.setAble(false);
  await leads('overlay-b');
  b.attendance.setAble(false);
  await leads('overlay-a');
});

test('a member that speaks another protocol is left out of the roster', async () => {
  const { registry } = await startRegistry();
  const [a, b] = [attend(registry, member('index-a')), attend(registry, member('index-b', { protocol: 2 }))];
  await Promise.all([a.sees('index-a'), b.sees('index-b')]);
  expect(a.seen).not.toContain('index-a,index-b');
});

test('wrong credentials stop a registry from starting', async () => {
  const store = new MemorySoftState();
  store.updateLeases = () => Promise.reject(new RiffleError('UNAUTHENTICATED', 'Wrong password.'));
  await expect(startRegistry(store)).rejects.toThrow('Wrong password.');
});
