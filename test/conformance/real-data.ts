import { expect, test } from 'vitest';
import { type Api, range, START, where } from '../support/api.js';
import { earthquakes, flights, variedFilters } from '../support/datasets.js';
import { ReferenceScan } from '../support/reference-scan.js';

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
      const reference = new ReferenceScan(payloads);
      const expectations = texts.map((text) => reference.matches(text));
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

      // By filter and event, how often the one was named in a delivery of the other.
      const named = texts.map(() => new Uint8Array(payloads.length));
      const faults: string[] = [];
      for (const [group, { consumer }] of readers.entries()) {
        const own = new Map(groups[group]!.map(({ name }) => [name, named[Number(name.slice(1))]!]));
        const seen = new Set<number>();
        for (const { event, filters } of consumer.deliveries) {
          const n = Number(event!.id);
          if (seen.has(n) || filters.length === 0) faults.push(`Event ${n} came twice, or for no filter.`);
          if (!event!.data.equals(payloads[n]!)) faults.push(`Event ${n} came with other bytes.`);
          seen.add(n);
          for (const name of filters) own.get(name)![n]!++;
        }
      }
      for (const [filter, text] of texts.entries()) {
        const [actual, expected] = [named[filter]!, expectations[filter]!];
        if (Buffer.compare(actual, expected) === 0) continue;
        faults.push(`Event ${actual.findIndex((count, n) => count !== expected[n])} is misjudged by: ${text}`);
      }
      expect(faults.slice(0, 5)).toEqual([]);
      expect(new Set(texts).size).toBe(1_000);
      expect(named.filter((counts) => counts.includes(1) && counts.includes(0)).length).toBeGreaterThan(600);
    },
    180_000,
  );
}
