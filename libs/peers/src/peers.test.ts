// The real services on real sockets, each with a view of the catalog that a test can hold back.
import { expect, onTestFinished, test } from 'vitest';
import { Event } from '#libs/api';
import { compileFilter, evaluate, readEvent } from '#libs/filter';
import { IndexServer, type MatchRequest } from '#libs/indexing';
import { buildMap, evenShards, SCHEMES, WHOLE_STREAM, type Zone, ZoneMap, zoneText } from '#libs/placement';
import { Assignment, DescribeResponse } from '#libs/internal-api';
import { type LiveFrame, Router } from '#libs/routing';
import { silentLogger, Watched } from '#libs/toolkit';
import { Layout } from '#libs/topology';
import { followCatalog, leadCatalog, named, puts } from '../../catalog/src/testing/test-catalog.js';
import { temporaryLog } from '../../log-lmdb/src/testing/temporary-log.js';
import { gatedLog, overriding } from '../../log/src/testing/gated-log.js';
import { eventOf } from '../../log/src/testing/log-contract.js';
import { member, rosterOf } from '../../membership/src/testing/members.js';
import {
  describeMember,
  InternalServer,
  Peer,
  Peers,
  RemoteRouters,
  RemoteZones,
  serveMember,
  serveIndex,
  serveRouter,
} from './index.js';

const greeting = { cluster: 'main', protocol: 1 };
const HALVES = evenShards(2);

async function listen(id: string, add: (server: InternalServer) => void) {
  const server = new InternalServer(greeting, silentLogger);
  add(server);
  onTestFinished(() => server.stop());
  return { server, self: member(id, { address: await server.listen('127.0.0.1', 0) }) };
}

async function setUp(zonesByIndex: Zone[][]) {
  const log = await temporaryLog();
  const catalog = await leadCatalog(log);
  const { id: streamId, topic } = await catalog.newStream('orders');
  const requests: MatchRequest[] = [];
  const indexes = await Promise.all(
    zonesByIndex.map((zones, n) => {
      const index = new IndexServer(catalog.view, catalog.store, () => zones);
      index.start(silentLogger, catalog.signal);
      const match: IndexServer['match'] = (request, signal) => (requests.push(request), index.match(request, signal));
      return listen(`index-${n}`, (server) => serveIndex(server, overriding(index, { match })));
    }),
  );
  const ids = indexes.map(({ self }) => self.id);
  const layout = new Watched(new Layout());
  /** Says that every index holds every one of these zones, which may be untrue. */
  const assign = (zones: Zone[]) => {
    const assigned = zones.map((zone) => ({ zone: zoneText(zone), targets: ids, serving: ids }));
    layout.set(new Layout(Assignment.create({ streams: [{ streamId, zones: assigned }] })));
  };
  assign([...new Set(zonesByIndex.flat())]);
  const peers = new Peers(new Watched(rosterOf([])), greeting);
  const router = new Router(log, catalog.view, new RemoteZones(peers, layout), silentLogger);
  const { self } = await listen('router-a', (server) => serveRouter(server, router, catalog.view));
  peers.roster.set(rosterOf([self, ...indexes.map((each) => each.self)]));
  onTestFinished(() => peers.close());

  const gateway = gatedLog(log, 'catalog');
  const gatewayView = (await followCatalog(gateway.log)).view;
  const routers = new RemoteRouters(peers, layout, gatewayView);
  const publish = async (data: object) => {
    const event = eventOf({ key: 'k', attributes: { region: 'eu' }, data: Buffer.from(JSON.stringify(data)) });
    return { event, from: await log.append(topic, 0, [event]) };
  };
  const judge = async (subscriptionId: string, data: object) => {
    const { event, from } = await publish(data);
    const { hits } = await routers.replay(
      { streamId, partition: 0, from, subscriptionIds: [subscriptionId] },
      catalog.signal,
    );
    for (const hit of hits) expect(hit.event.bytes).toEqual(event);
    return hits.flatMap(({ filters }) => filters.toSorted());
  };
  return {
    ...catalog,
    streamId,
    indexes,
    requests,
    assign,
    routers,
    gatewayView,
    gatewayReads: gateway.reads,
    publish,
    judge,
  };
}

test('a member refuses a caller of another protocol or cluster', async () => {
  const { self } = await listen('index-a', (server) =>
    serveMember(
      server,
      () => DescribeResponse.create(),
      () => {},
    ),
  );
  const ask = (changes: object) => {
    const peer = new Peer('index', self.address, { ...greeting, ...changes });
    return describeMember(peer).finally(() => peer.close());
  };
  await expect(ask({})).resolves.toMatchObject({ notReady: '' });
  await expect(ask({ protocol: 2 })).rejects.toThrow('speaks internal protocol "2", and this member speaks 1');
  await expect(ask({ cluster: 'other' })).rejects.toThrow('of cluster "other", and this member is of "main"');
});

test('an index is sent only the paths in use, and a path that comes into use is never missed', async () => {
  const { streamId, commands, newSubscription, requests, judge } = await setUp([[WHOLE_STREAM]]);
  const ref = await newSubscription(streamId, 'sub', puts(named('a', "a = 1 AND $region = 'eu'")));
  const data = { a: 1, b: { c: 2, d: 3 }, padding: 'x'.repeat(20_000) };
  const lastSent = () => JSON.parse(Event.decode(requests.at(-1)!.events[0]!).data.toString());
  const expectTwice = async (names: string[]) => {
    expect([await judge(ref.subscriptionId, data), await judge(ref.subscriptionId, data)]).toEqual([names, names]);
  };
  await expectTwice(['a']);
  expect(lastSent()).toEqual({ a: 1 });

  const filters = puts(named('c', 'b.c = 2'), named('absent', 'b.c IS MISSING'));
  await commands.updateFilters({ ...ref, filters, replaceAll: false });
  await expectTwice(['a', 'c']);
  expect(lastSent()).toEqual({ a: 1, b: { c: 2 } });
});

test('a replica that is down or lacks the zone is passed over, and with none left nothing is answered', async () => {
  const { streamId, newSubscription, indexes, judge } = await setUp([HALVES, HALVES.slice(0, 1), HALVES.slice(1)]);
  const filters = Array.from({ length: 10 }, (_, n) => named(`f${n}`, `n < ${10 + n}`));
  const { subscriptionId } = await newSubscription(streamId, 'sub', puts(...filters));
  await indexes[0]!.server.stop();
  for (let n = 0; n < 5; n++) expect(await judge(subscriptionId, { n })).toEqual(filters.map(({ name }) => name));
  await indexes[1]!.server.stop();
  await expect(judge(subscriptionId, { n: 1 })).rejects.toMatchObject({
    code: expect.stringMatching(/ABORTED|UNAVAILABLE/),
  });
});

test('a gateway knows that a subscription was deleted before it takes a frame that was judged without it', async () => {
  const world = await setUp([[WHOLE_STREAM]]);
  const { streamId, commands, routers, gatewayView, gatewayReads, requests } = world;
  const ref = await world.newSubscription(streamId, 'sub');
  await gatewayView.sync();
  const seen: [LiveFrame['to'], boolean][] = [];
  const isKnown = () => gatewayView.streamById(streamId).subscriptions.has(ref.subscriptionId);
  const feed = routers.openFeed(
    { streamId, partition: 0 },
    { onFrame: ({ to }) => seen.push([to, isKnown()]), onBroken: () => {} },
  );
  feed.change({ serial: 1, add: [ref.subscriptionId], remove: [] });
  await expect.poll(() => seen).toEqual([[0, true]]);

  gatewayReads.shut();
  await commands.deleteSubscription(ref);
  const sync = gatewayView.sync.bind(gatewayView);
  let hasAsked = false;
  gatewayView.sync = (signal) => ((hasAsked = true), sync(signal));
  await world.publish({ n: 1 });
  await expect.poll(() => requests.length > 0 && (hasAsked || seen.length > 1)).toBe(true);
  gatewayReads.open();
  await expect
    .poll(() => seen)
    .toEqual([
      [0, true],
      [1, false],
    ]);
  feed.close();
});

test.each(SCHEMES)(
  'under %s, every match comes once, whatever an event has in its routing attributes',
  async (scheme) => {
    const texts = Array.from({ length: 240 }, (_, n) => {
      const [x, y] = [`x BETWEEN ${n % 80} AND ${(n % 80) + (n % 7)}`, `y = ${n % 23}`];
      return n % 40 === 0
        ? ['x IS MISSING', `other = ${n % 3}`][(n / 40) % 2]
        : [`x = ${n % 80}`, `${x} AND ${y}`, `${x} OR x = ${n}`][n % 3];
    });
    const filters = texts.map((text) => ({ text, condition: compileFilter({ syntax: 'where', text }) }));
    const events = Array.from({ length: 60 }, (_, n) => ({
      x: [n, [n, 79 - n, n + 1], undefined, 'text', 1e9, n + 0.5][n % 6],
      y: n % 5 === 0 ? [n % 23, 1] : n % 23,
      other: n % 3,
      padding: 'x'.repeat(n % 2 === 0 ? 0 : 500),
    }));
    const dataOf = (event: object) => Buffer.from(JSON.stringify(event));
    const attributes = [
      { path: 'x', type: 'number', min: 0, max: 80 } as const,
      { path: 'y', type: 'number', min: 0, max: 23 } as const,
    ];
    const sample = { filters, filterCount: filters.length, events: events.map((event) => ({ data: dataOf(event) })) };
    const zones = buildMap({ scheme, attributes: attributes.slice(0, scheme === 'scribe' ? 1 : 2) }, sample, 6);
    const { streamId, newSubscription, requests, judge } = await setUp([zones]);
    const { subscriptionId } = await newSubscription(
      streamId,
      'sub',
      puts(...texts.map((text, n) => named(`f${n}`, text))),
    );
    for (const event of events) {
      const expected = filters.flatMap(({ condition }, n) =>
        evaluate(condition, readEvent(dataOf(event))) ? `f${n}` : [],
      );
      expect(await judge(subscriptionId, event)).toEqual(expected.sort());
    }
    expect(zones).toHaveLength(6);
    // It went to no zone but those that the map names. Each may have refused once, to ask for its paths.
    const map = new ZoneMap(zones);
    const visits = events.map(dataOf).reduce((sum, data) => sum + map.route(data, 0, data.length), 0);
    expect(requests.length).toBeLessThanOrEqual(visits + zones.length);
  },
);
