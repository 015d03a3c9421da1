import { expect, test } from 'vitest';
import { type Assignment, type Member, ReshapeRequest } from '#libs/internal-api';
import { evenShards, WHOLE_STREAM, zoneText } from '#libs/placement';
import { Watched } from '#libs/toolkit';
import { member, rosterOf } from '../../membership/src/testing/members.js';
import { heldKey, Layout } from './layout.js';
import { Overlay } from './overlay.js';

const NOW = AbortSignal.abort();
const HALVES = evenShards(2);
const WHOLE = zoneText(WHOLE_STREAM);
const split = ReshapeRequest.create({
  streamId: 's',
  remove: [WHOLE],
  assign: HALVES.map((zone) => ({ zone: zoneText(zone) })),
});

function setUp(
  members: (string | Member)[],
  { replicas = 2, streams = [{ id: 's', partitions: 1 }], selfId = 'overlay-a', filters = 0 } = {},
) {
  const roster = new Watched(rosterOf([]));
  const overlay = new Overlay({
    selfId,
    roster,
    replicas,
    zoneFilters: 100,
    streams: () => streams.map((each) => ({ ...each, countFilters: () => filters })),
  });
  const see = (others: (string | Member)[], isSettled = true) => roster.set(rosterOf([selfId, ...others], isSettled));
  const ask = async (memberId: string, loaded: string[] = [], inherited?: Assignment) =>
    new Layout(await overlay.watch({ memberId, loaded, knownRevision: 0, inherited }, NOW));
  const layout = () => ask('observer');
  /** These index servers finish loading all that they have been given. */
  const load = async (...ids: string[]) => {
    for (const id of ids) await ask(id, (await layout()).keysHeldBy(id));
  };
  const holders = async () => (await layout()).allZones('s').map(({ targets, serving }) => `${targets} | ${serving}`);
  see(members);
  return { overlay, see, ask, layout, load, holders };
}

test("a zone's replicas go to different failure domains, and move when a second domain appears", async () => {
  const { see, load, holders } = setUp(['index-a@x', 'index-b@x']);
  await load('index-a', 'index-b');
  expect(await holders()).toEqual(['index-a,index-b | index-a,index-b']);
  see(['index-a@x', 'index-b@x', 'index-c@x', 'index-d@y']);
  expect(await holders()).toEqual(['index-a,index-d | index-a,index-b']);
  await load('index-d');
  expect(await holders()).toEqual(['index-a,index-d | index-a,index-d']);
});

test('a holder that is leaving answers until the new one has loaded', async () => {
  const { see, load, holders, layout } = setUp(['index-a'], { replicas: 1 });
  await load('index-a');
  const leaving = member('index-a', { leaving: true });
  see([leaving]);
  expect(await holders()).toEqual([' | index-a']);
  see([leaving, 'index-b']);
  expect(await holders()).toEqual(['index-b | index-a']);
  await load('index-b');
  expect(await holders()).toEqual(['index-b | index-b']);
  expect((await layout()).keysHeldBy('index-a')).toEqual([]);
});

test('a server that is leaving is emptied four zones at a time', async () => {
  const streams = Array.from({ length: 10 }, (_, n) => ({ id: `s${n}`, partitions: 1 }));
  const { see, load, layout } = setUp(['index-a'], { replicas: 1, streams });
  await load('index-a');
  see([member('index-a', { leaving: true }), 'index-b']);
  const held = [];
  for (let round = 0; round < 4; round++) {
    const assigned = await layout();
    held.push(['index-a', 'index-b'].map((id) => assigned.keysHeldBy(id).length));
    await load('index-b');
  }
  expect(held).toEqual([
    [10, 4],
    [6, 8],
    [2, 10],
    [0, 10],
  ]);
});

test('a dead holder is replaced, but not one that is only missing from an unsettled view', async () => {
  const { see, load, holders } = setUp(['index-a', 'index-b', 'index-c']);
  await load('index-a', 'index-b');
  see(['index-b', 'index-c'], false);
  expect(await holders()).toEqual(['index-a,index-b | index-a,index-b']);
  see(['index-b', 'index-c']);
  expect(await holders()).toEqual(['index-b,index-c | index-b']);
});

test("streams' zones are spread over the servers", async () => {
  const ids = ['index-a', 'index-b', 'index-c', 'index-d'];
  const { layout } = setUp(ids, { streams: [...'stuvwx'].map((id) => ({ id, partitions: 1 })) });
  const assigned = await layout();
  expect(ids.map((id) => assigned.keysHeldBy(id).length)).toEqual([3, 3, 3, 3]);
});

test('a split takes effect all at once, when every new zone is loaded', async () => {
  const ids = ['index-a', 'index-b'];
  const { overlay, ask, load, layout } = setUp(ids, { replicas: 1 });
  const inUse = async () => (await layout()).mapOf('s');
  await load(...ids);
  await expect(overlay.reshape({ ...split, assign: split.assign.slice(1) })).rejects.toMatchObject({ code: 'ABORTED' });
  await overlay.reshape(split);
  await expect(
    overlay.reshape({ ...split, remove: [], assign: [{ zone: zoneText(evenShards(3)[0]), holders: [] }] }),
  ).rejects.toMatchObject({ code: 'ABORTED' });
  await load('index-a');
  await ask('index-b', [heldKey('other', WHOLE)]);
  expect(await inUse()).toEqual([WHOLE_STREAM]);
  await load('index-b');
  expect(await inUse()).toEqual(HALVES);
});

test('a new leader goes on from the assignment that members hand it', async () => {
  const ids = ['index-a', 'index-b', 'index-c', 'router-a'];
  const old = setUp(ids);
  await old.overlay.reshape(split);
  await old.load('index-a', 'index-b', 'index-c');
  const { assignment } = await old.layout();
  const next = (await setUp(ids, { selfId: 'overlay-b' }).ask('router-a', [], assignment)).assignment!;
  expect(next).toEqual({ ...assignment, author: 'overlay-b', revision: assignment!.revision + 1 });
});

test('one that stands by assigns nothing', async () => {
  const { layout } = setUp(['overlay-a'], { selfId: 'overlay-b' });
  await expect(layout()).rejects.toMatchObject({ code: 'UNAVAILABLE' });
});

test('partitions are spread evenly, and no more move than must', async () => {
  const { see, layout } = setUp(['router-a', 'router-b'], { streams: [{ id: 's', partitions: 12 }] });
  const routers = async () => (await layout()).assignment!.streams[0]!.routers;
  const shares = (ids: string[]) => [...new Set(ids)].sort().map((id) => ids.filter((other) => other === id).length);
  const moves = (a: string[], b: string[]) => a.filter((id, at) => id !== b[at]).length;
  const two = await routers();
  see(['router-a', 'router-b', 'router-c']);
  const three = await routers();
  see(['router-b', 'router-c']);
  const after = await routers();
  expect([two, three, after].map(shares)).toEqual([
    [6, 6],
    [4, 4, 4],
    [6, 6],
  ]);
  expect([moves(two, three), moves(three, after)]).toEqual([4, 4]);
});

test('servers that join one by one end with equal shares', async () => {
  const ids = [...'abcdefgh'].map((letter) => `index-${letter}`);
  const { see, load, layout } = setUp([], {
    streams: Array.from({ length: 20 }, (_, n) => ({ id: `s${n}`, partitions: 1 })),
  });
  for (let count = 1; count <= ids.length; count++) {
    see(ids.slice(0, count));
    for (let round = 0; round < 3; round++) await load(...ids.slice(0, count));
  }
  const assigned = await layout();
  expect(ids.map((id) => assigned.keysHeldBy(id).length)).toEqual(ids.map(() => 5));
});

test('a large stream that all have forgotten waits for the fleet, and is not given to one server', async () => {
  const ids = ['index-a', 'index-b', 'index-c', 'index-d'];
  const { see, holders } = setUp([], { replicas: 1, filters: 1_000 });
  see(ids.slice(0, 1), false);
  expect(await holders()).toEqual([]);
  see(ids);
  expect(await holders()).toEqual(ids.map((id) => `${id} | `));
});

test("the balancer's holders and routers are kept, and a holder that dies is replaced", async () => {
  const others = ['index-a', 'index-b', 'index-d', 'router-a', 'router-b'];
  const { overlay, see, load, holders, layout } = setUp([...others, 'index-c'], {
    replicas: 1,
    streams: [{ id: 's', partitions: 2 }],
  });
  const moves = [0, 1].map((partition) => ({ partition, router: 'router-b' }));
  await overlay.reshape(
    ReshapeRequest.create({ streamId: 's', assign: [{ zone: WHOLE, holders: ['index-b', 'index-c'] }], moves }),
  );
  await load('index-b', 'index-c');
  expect([await holders(), (await layout()).stream('s')!.routers]).toEqual([
    ['index-b,index-c | index-b,index-c'],
    ['router-b', 'router-b'],
  ]);
  see(others);
  expect(await holders()).toEqual(['index-a,index-b | index-b']);
});
