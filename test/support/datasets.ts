// Real data from the vega-datasets package: flights from the U.S. Bureau of Transportation Statistics, and earthquakes
// from the U.S. Geological Survey.
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { seed } from './property.js';

const read = (file: string) =>
  JSON.parse(readFileSync(new URL(`../../node_modules/vega-datasets/data/${file}`, import.meta.url), 'utf8'));
const encode = (records: unknown[]) => records.map((record) => Buffer.from(JSON.stringify(record)));

export const flights = () => encode(read('flights-20k.json'));
export const earthquakes = () => encode(read('earthquakes.json').features);

type Leaf = readonly [path: string, value: string | number | null];

function leavesOf(value: unknown, path = ''): Leaf[] {
  if (Array.isArray(value))
    return value.flatMap((each, n) => [...leavesOf(each, `${path}[${n}]`), ...leavesOf(each, path)]);
  if (typeof value !== 'object' || value === null) return [[path, value as Leaf[1]]];
  return Object.entries(value).flatMap(([key, each]) => leavesOf(each, `${path && `${path}.`}"${key}"`));
}

const literal = (value: Leaf[1]) => (typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : `${value}`);

/** Different `where` texts that use every operator, with values drawn from the events so that most match something. */
export function variedFilters(payloads: readonly Buffer[], count: number): string[] {
  const events = payloads.map((payload) => leavesOf(JSON.parse(payload.toString())));
  const event = fc.noBias(fc.nat(events.length - 1)).map((n) => events[n]!);
  const condition = (leaves: Leaf[]) =>
    fc.tuple(fc.constantFrom(...leaves), event).chain(([[path, value], others]) => {
      const other = others.find((leaf) => leaf[0] === path)?.[1] ?? value;
      if (value === null) return fc.constantFrom(`${path} IS NULL`, `${path} IS NOT MISSING`, `NOT ${path} = 0`);
      const [a, b] = [literal(value), literal(other)];
      const common = [
        `${path} = ${a}`,
        `${path} <> ${b}`,
        `${path} IN (${a}, ${b})`,
        `${path} NOT IN (${b}, 'x', 0)`,
        `${path} >= ${a}`,
        `${b} > ${path}`,
        `${path} IS NOT NULL`,
        `ANY ${path} (TRUE)`,
      ];
      if (typeof value === 'number')
        return fc.constantFrom(
          ...common,
          `${path} BETWEEN ${value - 2} AND ${value + 2.5}`,
          `${path} NOT BETWEEN ${b} AND 1e3`,
        );
      const like = (operator: string, pattern: string) => `${path} ${operator} ${literal(pattern)}`;
      return fc.constantFrom(
        ...common,
        like('LIKE', `${value.slice(0, 2)}%`),
        like('NOT LIKE', `%${value.slice(-2)}`),
        like('ILIKE', `%_${value.slice(1, 4).toLowerCase()}%`),
      );
    });
  const filter = event.chain((leaves) =>
    fc
      .tuple(fc.array(condition(leaves), { minLength: 4, maxLength: 4 }), fc.nat(3))
      .map(
        ([[a, b, c, d], shape]) =>
          [
            `${a} AND ${b}`,
            `${a} AND ${b} AND ${c}`,
            `(${a} OR ${b}) AND ${c} AND ${d}`,
            `${a} AND ${b} AND NOT (${c} AND ${d})`,
          ][shape]!,
      ),
  );
  return [...new Set(fc.sample(fc.noBias(filter), { seed, numRuns: 2 * count }))].slice(0, count);
}
