// Shapes of filter that defeat one kind of index or another, each alone, so that a weak one cannot hide in a mix.
import type { Random } from './random.js';
import { sqlList } from './terms.js';

export interface Shape {
  readonly name: string;
  filter(random: Random, index: number): string;
  event(random: Random): object;
}

const times = <Item>(count: number, draw: (index: number) => Item): Item[] =>
  Array.from({ length: count }, (_, index) => draw(index));

function between(random: Random, path: string, span: number, width: number): string {
  const low = random.below(span - width);
  return `${path} BETWEEN ${low} AND ${low + width}`;
}

const id = (random: Random, among: number): string => `u${random.below(among)}`;
const word = (random: Random, length: number): string =>
  String.fromCharCode(...times(length, () => 97 + random.below(26)));
const folder = (random: Random, depth: number): string => times(depth, () => `/dir${random.below(60)}`).join('');
const domain = (random: Random): string => `.site${random.below(50_000)}.${random.pick(['com', 'org', 'co.uk'])}`;
const instant = (minute: number): string => new Date(Date.UTC(2026, 0, 1, 0, minute)).toISOString();

export const shapes: readonly Shape[] = [
  {
    name: 'One equality',
    filter: (_, index) => `user = 'u${index}'`,
    event: (r) => ({ user: id(r, 50_000) }),
  },
  {
    name: 'Ranges in one dimension, in rising order',
    filter: (_, index) => `x >= ${index * 10} AND x < ${index * 10 + 30}`,
    event: (r) => ({ x: r.below(500_000) }),
  },
  {
    name: 'Ranges in two dimensions',
    filter: (r) => `${between(r, 'x', 10_000, 70)} AND ${between(r, 'y', 10_000, 70)}`,
    event: (r) => ({ x: r.below(10_000), y: r.below(10_000) }),
  },
  {
    name: 'Ranges in six dimensions',
    filter: (r) => times(6, (axis) => between(r, `d${axis}`, 1000, 200)).join(' AND '),
    event: (r) => Object.fromEntries(times(6, (axis) => [`d${axis}`, r.below(1000)])),
  },
  {
    name: 'Ranges on 3 of 20 fields',
    filter: (r) =>
      r
        .sample(times(20, String), 3)
        .map((axis) => between(r, `d${axis}`, 1000, 40))
        .join(' AND '),
    event: (r) => Object.fromEntries(times(20, (axis) => [`d${axis}`, r.below(1000)])),
  },
  {
    name: 'Ranges of time',
    filter(r) {
      const minute = r.below(500_000);
      return `at BETWEEN TIMESTAMP '${instant(minute)}' AND TIMESTAMP '${instant(minute + 15)}'`;
    },
    event: (r) => ({ at: instant(r.below(500_000)) }),
  },
  {
    name: 'Prefixes',
    filter: (r) => `path LIKE '${folder(r, r.below(50) === 0 ? 2 : 3 + r.below(2))}/%'`,
    event: (r) => ({ path: `${folder(r, 5)}/file.txt` }),
  },
  {
    name: 'Suffixes, ignoring case',
    filter: (r) => `host ILIKE '%${domain(r)}'`,
    event: (r) => ({ host: `WWW${domain(r)}` }),
  },
  {
    name: 'Substrings',
    filter: (r) => `message LIKE '%${word(r, 4 + r.below(5))}%'`,
    event: (r) => ({ message: times(12, () => word(r, 7)).join(' ') }),
  },
  {
    name: 'Negations beside an equality',
    filter: (r) => `team = '${id(r, 20_000)}' AND level <> 'l${r.below(5)}' AND NOT source LIKE 's${r.below(9)}%'`,
    event: (r) => ({ team: id(r, 20_000), level: `l${r.below(5)}`, source: `s${r.below(900)}` }),
  },
  {
    name: 'Negations alone, which few events pass',
    filter: (r) => `status NOT IN ('ok', '${id(r, 1e6)}') AND region <> '${id(r, 1000)}'`,
    event: (r) => ({ status: r.below(10_000) === 0 ? 'failed' : 'ok', region: id(r, 1000) }),
  },
  {
    name: 'Missing fields',
    filter: (r) => `kind = '${id(r, 5000)}' AND f${r.below(12)} IS MISSING AND f${r.below(12)} IS NOT NULL`,
    event: (r) => ({ kind: id(r, 5000), ...Object.fromEntries(times(20, () => [`f${r.below(12)}`, 1])) }),
  },
  {
    name: 'OR across fields',
    filter: (r) => `buyer = '${id(r, 100_000)}' OR seller = '${id(r, 100_000)}' OR ${between(r, 'sum', 1e6, 10)}`,
    event: (r) => ({ buyer: id(r, 100_000), seller: id(r, 100_000), sum: r.below(1e6) }),
  },
  {
    name: 'Lists of 50 values',
    filter: (r) => `user IN ${sqlList(times(50, () => id(r, 1e6)))}`,
    event: (r) => ({ user: id(r, 1e6) }),
  },
  {
    name: 'Arrays of 20 values',
    filter: (r) => `tags = '${id(r, 2000)}' AND tags = '${id(r, 2000)}'`,
    event: (r) => ({ tags: times(20, () => id(r, 2000)) }),
  },
  {
    name: 'Arrays of 10 objects',
    filter: (r) => `ANY items (sku = '${id(r, 100_000)}' AND quantity >= ${r.below(10)})`,
    event: (r) => ({ items: times(10, () => ({ sku: id(r, 100_000), quantity: r.below(10) })) }),
  },
  {
    name: '10,000 paths',
    filter: (r) => `group${r.below(100)}.metric${r.below(100)} > ${900 + r.below(100)}`,
    event: (r) =>
      Object.fromEntries(
        times(4, () => [
          `group${r.below(100)}`,
          Object.fromEntries(times(5, () => [`metric${r.below(100)}`, r.below(1000)])),
        ]),
      ),
  },
  {
    name: '100 filters, each 500 times',
    filter: (r) => `topic = '${id(r, 100)}' AND urgent`,
    event: (r) => ({ topic: id(r, 100), urgent: r.below(10) === 0 }),
  },
  {
    name: 'One hot value in every filter',
    filter: (r) => `type = 'trade' AND ${r.below(2) ? `account = '${id(r, 50_000)}'` : between(r, 'price', 1e6, 40)}`,
    event: (r) => ({ type: 'trade', account: id(r, 50_000), price: r.below(1e6) }),
  },
];
