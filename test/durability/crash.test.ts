import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PublishOutcome, type PublishResult } from '#libs/api';
import { Notifier } from '#libs/toolkit';
import { type Api, json, range, START, where } from '../support/api.js';
import { seed } from '../support/property.js';
import { connectTo, ownServer } from './setup.js';

const KILLS = 6 * Number(process.env.RIFFLE_RUNS ?? 1);
const stream = 'load';
const SUBSCRIPTIONS = [
  { name: 'shared', consumers: 2, text: 'third = 0', matches: (n: number) => n % 3 === 0, ordered: false },
  { name: 'ordered', consumers: 1, text: 'third <> 0', matches: (n: number) => n % 3 !== 0, ordered: true },
  { name: 'unattended', consumers: 0, text: 'rare', matches: (n: number) => n % 97 === 0, ordered: false },
];

const eventOf = (n: number) =>
  json({ n, third: n % 3, rare: n % 97 === 0, pad: 'x'.repeat(n % 300) }, { id: `${n}`, key: `k${n % 200}` });

/** Publishers, consumers and changes of filters, which note what the server has promised and what they have done. */
class Load {
  readonly stored = new Map<number, PublishResult>();
  readonly processed = new Map(SUBSCRIPTIONS.map(({ name }) => [name, new Set<number>()]));
  readonly progress = new Notifier();
  /** The last change of filters that returned. */
  generation = 0;
  private nextEvent = 0;
  private deliveries = 0;

  /** It nacks some events instead of processing them, so that a position always has holes for a crash to lose. */
  async consume(api: Api, name: string) {
    const receiver = await api.consume({ stream, subscription: name });
    let taken = 0;
    const settle = () => {
      const deliveries = receiver.deliveries.slice(taken);
      taken += deliveries.length;
      const failed = new Set(deliveries.filter(() => ++this.deliveries % 11 === 0));
      const done = deliveries.filter((each) => !failed.has(each));
      for (const { event } of done) this.processed.get(name)!.add(Number(event!.id));
      const nacks = [...failed].map(({ ackId }) => ({ ackId }));
      receiver.send({ settlement: { acks: done.map(({ ackId }) => ackId), nacks } });
    };
    settle();
    receiver.call.on('data', settle);
  }

  async publishUntilCut(api: Api, batchSize: number) {
    for (;;) {
      const numbers = range(batchSize, (this.nextEvent += batchSize) - batchSize);
      const { results } = await api.publishRaw({ stream, events: numbers.map(eventOf) });
      for (const [place, result] of results.entries()) {
        if (result.outcome === PublishOutcome.STORED) this.stored.set(numbers[place]!, result);
      }
      this.progress.notify();
    }
  }

  async changeFiltersUntilCut(api: Api) {
    for (; ; this.generation++) {
      const filters = range(200).map((n) => where(`generation = ${this.generation + 1}`, `f${n}`));
      await api.updateFilters({ stream, subscription: 'changing', filters });
    }
  }
}

test(
  `kill -9 at random moments under load loses nothing that was acknowledged (seed ${seed})`,
  async () => {
    const { server } = await ownServer();
    let api = connectTo(server);
    await api.createStream({ name: stream, partitions: 3 });
    for (const { name, text, ordered } of SUBSCRIPTIONS) {
      const policy = { ordered, minBackoff: { nanos: 20e6 }, maxBackoff: { nanos: 20e6 } };
      await api.newSubscription({ stream, name, filters: [where(text)], policy });
    }
    await api.newSubscription({
      stream,
      name: 'changing',
      filters: range(200).map((n) => where('generation = 0', `f${n}`)),
    });

    const load = new Load();
    const moments = fc.record({ events: fc.integer({ min: 1, max: 3_000 }), delayMs: fc.nat(300) });
    for (const { events, delayMs } of fc.sample(fc.noBias(moments), { seed, numRuns: KILLS })) {
      for (const { name, consumers } of SUBSCRIPTIONS) for (const _ of range(consumers)) await load.consume(api, name);
      const goal = load.stored.size + events;
      const working = Promise.allSettled([
        ...[1, 20, 200].map((batchSize) => load.publishUntilCut(api, batchSize)),
        load.changeFiltersUntilCut(api),
      ]);
      await load.progress.until(() => load.stored.size >= goal);
      await new Promise((resolve) => setTimeout(resolve, delayMs));
      await server.kill();
      await working;
      api.close();
      await server.restart();
      api = connectTo(server);

      // A change that was cut off is there whole or not at all.
      const { filters } = await api.listFilters({ stream, subscription: 'changing', pageSize: 1_000 });
      const texts = [...new Set(filters.map((filter) => filter.where))];
      expect([filters.length, texts.length]).toEqual([200, 1]);
      expect([load.generation, load.generation + 1].map((n) => `generation = ${n}`)).toContain(texts[0]);
      load.generation = Number(texts[0]!.split(' ').at(-1));
    }

    const { partitions } = await api.getStream({ name: stream });
    const all = await api.subscribe({ stream, filters: [where('TRUE')], start: START });
    const log = await all.take(partitions.reduce((sum, { endOffset }) => sum + endOffset, 0));
    const byPlace = new Map(log.map(({ partition, offset, event }) => [`${partition}/${offset}`, event!.data]));
    const missing = [...load.stored].filter(
      ([n, { partition, offset }]) => !byPlace.get(`${partition}/${offset}`)?.equals(eventOf(n).data),
    );
    expect(missing).toEqual([]);

    for (const { name, matches } of SUBSCRIPTIONS) {
      await load.consume(api, name);
      await expect.poll(() => api.status({ stream, name }), { timeout: 90_000 }).toMatchObject({ lag: 0 });
      const expected = new Set(log.map(({ event }) => Number(event!.id)).filter(matches));
      const processed = load.processed.get(name)!;
      expect(expected.size).toBeGreaterThan(20);
      expect({
        name,
        lost: [...expected].filter((n) => !processed.has(n)),
        unwanted: [...processed].filter((n) => !expected.has(n)),
      }).toEqual({ name, lost: [], unwanted: [] });
    }
  },
  40_000 * KILLS,
);
