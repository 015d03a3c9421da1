import { expect, test } from 'vitest';
import { compileFilter, evaluate, readEvent } from '#libs/filter';
import { type Api, range, START, where } from '../support/api.js';
import { earthquakes, flights, variedFilters } from '../support/datasets.js';

const SUBSCRIPTIONS = 10;

export function realData(api: () => Api): void {
  test.each([
    ['flights', flights],
    ['earthquakes', earthquakes],
  ] as const)(
    '%s give exactly what the reference evaluator gives, for 1,000 varied filters',
    async (_name, load) => {
      const payloads = load();
      const texts = variedFilters(payloads, 1_000);
      const stream = await api().newStream({ partitions: 3 });
      const groups = range(SUBSCRIPTIONS).map((group) =>
        texts.map((text, n) => where(text, `f${n}`)).filter((_, n) => n % SUBSCRIPTIONS === group),
      );
      // Half read the events live, and half by replay.
      const open = async (group: number) => {
        const sub = await api().newSubscription({ stream, name: `g${group}`, filters: groups[group], start: START });
        return { sub, consumer: (await api().consume(sub)).ackingAll() };
      };
      const live = await Promise.all(range(SUBSCRIPTIONS / 2).map(open));
      await api().publish(
        stream,
        payloads.map((data, n) => ({ id: `${n}`, data })),
      );
      const readers = [...live, ...(await Promise.all(range(SUBSCRIPTIONS / 2, SUBSCRIPTIONS / 2).map(open)))];
      for (const { sub } of readers)
        await expect.poll(() => api().status(sub), { timeout: 90_000 }).toMatchObject({ lag: 0 });

      const events = payloads.map((data) => readEvent(data));
      const matching = new Set<string>();
      for (const [group, { consumer }] of readers.entries()) {
        const compiled = groups[group]!.map(({ name, where: text }) => ({
          name,
          condition: compileFilter({ syntax: 'where', text }),
        }));
        const expected = events.map((event) =>
          compiled
            .filter(({ condition }) => evaluate(condition, event))
            .map(({ name }) => name)
            .sort()
            .join(),
        );
        const actual = payloads.map(() => '');
        for (const { event, filters } of consumer.deliveries) {
          const n = Number(event!.id);
          actual[n] += event!.data.equals(payloads[n]!) ? filters.sort().join() : 'other bytes';
          for (const name of filters) matching.add(name);
        }
        expect(actual).toEqual(expected);
      }
      expect(new Set(texts).size).toBe(1_000);
      expect(matching.size).toBeGreaterThan(600);
    },
    180_000,
  );
}
