// Filters of a few shapes over a few fields, so that thousands of them crowd the same nodes and force every kind of split.
import type { Random } from '../../../../bench/workloads/random.js';

type Draw = (random: Random) => string;

const EXTREMES = [0, -0.5, 1e-320, -1e-200, 1e300, -1e300, 2 ** 52, 2 ** 53, 1_700_000_000_000, 1_700_000_000_001];

const number = (random: Random) =>
  random.below(30) === 0 ? random.pick(EXTREMES) : (random.below(240) - 40) / random.pick([1, 1, 4]);
const word = (random: Random) => Array.from({ length: 1 + random.below(4) }, () => random.pick([...'abcÉ'])).join('');
const day = (random: Random) => `202${random.below(2) + 5}-0${1 + random.below(3)}-1${random.below(10)}T09:00:00Z`;
const address = (random: Random) => `10.${random.below(2)}.${random.below(8)}.${random.below(4) * 64}`;
const axis = (random: Random) => random.pick(['x', 'x', 'y', 'z', `n${random.below(20)}`]);
const words = (random: Random, most: number) =>
  Array.from({ length: 1 + random.below(most) }, () => `'${word(random)}'`).join(', ');

function between(random: Random, path: string) {
  const low = number(random);
  return `${path} BETWEEN ${low} AND ${low + random.pick([0, 5, 30, 100, -3])}`;
}

const PREDICATES: Draw[] = [
  (r) => between(r, axis(r)),
  (r) => ['x', 'y', 'z'].map((path) => between(r, path)).join(' AND '),
  (r) => `${axis(r)} ${r.pick(['<', '<=', '>', '>='])} ${number(r)}`,
  (r) => `x > ${number(r)} AND x <= ${number(r)}`,
  (r) => `NOT ${between(r, axis(r))}`,
  (r) => Array.from({ length: 10 }, (_, index) => `n${index} > ${r.below(40) - 60}`).join(' AND '),
  () => 'x BETWEEN 0 AND 100',
  (r) => `x <> ${number(r)}`,
  (r) => `s = '${word(r)}'`,
  (r) => `t ${r.pick(['=', '<>'])} '${r.pick(['a', 'b'])}'`,
  (r) => `s ${r.pick(['IN', 'IN', 'NOT IN'])} (${words(r, 12)})`,
  (r) => `t IN (${words(r, 60)})`,
  (r) => `s ${r.pick(['LIKE', 'ILIKE', 'NOT LIKE'])} '${r.pick(['', '%'])}${word(r)}${r.pick(['', '%', '%a', '_'])}'`,
  (r) => `s ${r.pick(['<', '>='])} '${word(r)}'`,
  (r) => `day >= ${r.pick(['', 'TIMESTAMP '])}'${day(r)}' AND day < ${r.pick(['', 'TIMESTAMP '])}'${day(r)}'`,
  (r) => `${r.pick(['s', 't', axis(r), 'items.s'])} IS ${r.pick(['', 'NOT '])}${r.pick(['NULL', 'MISSING'])}`,
  (r) => `${r.pick(['', '', 'NOT '])}ANY items (s = '${word(r)}' AND ${between(r, 'x')})`,
  (r) => `ANY items (${r.pick([`s LIKE '%${word(r)}%'`, 's IS MISSING', `s <> 'a'`])} AND x > ${number(r)})`,
  (r) => `(s = '${word(r)}' OR ${between(r, axis(r))})`,
];

const PATTERN_FIELDS: ((random: Random) => object)[] = [
  (r) => ({ s: [word(r), { prefix: word(r) }] }),
  (r) => ({ t: [{ 'anything-but': r.pick(['a', 'b']) }] }),
  (r) => ({ y: [{ exists: r.below(2) === 0 }] }),
  (r) => ({ x: [{ numeric: ['>', r.below(100), '<=', 100 + r.below(50)] }] }),
  (r) => ({ ip: [{ cidr: `${address(r)}/${r.pick([16, 24, 26])}` }] }),
  (r) => ({ items: { s: [word(r)], x: r.pick([[{ numeric: ['<', r.below(100)] }], [{ exists: false }]]) } }),
];

/** Draws filters that mostly share a few predicates' shapes, which are themselves drawn. */
export function crowdOf(random: Random): () => string {
  const favourites = random.sample(PREDICATES, 1 + random.below(4));
  const patternShare = random.pick([0, 0.1, 0.9]);
  return () => {
    const length = 1 + random.below(3);
    if (random.fraction() < patternShare) {
      return JSON.stringify(Object.assign({}, ...random.sample(PATTERN_FIELDS, length).map((draw) => draw(random))));
    }
    return Array.from({ length }, () => random.pick(random.below(10) ? favourites : PREDICATES)(random)).join(' AND ');
  };
}

/** Half of the events have no arrays, since only those take the direct routes. */
export function crowdEvent(random: Random): string {
  const longest = random.pick([0, 0, 3, 20]);
  const some = (draw: (random: Random) => unknown) => {
    if (random.below(8) === 0) return random.pick([undefined, undefined, null, true, {}]);
    const length = random.below(longest);
    return length > 0 && random.below(2) ? Array.from({ length }, () => draw(random)) : draw(random);
  };
  const numbers = ['x', 'y', 'z', ...Array.from({ length: 20 }, (_, index) => `n${index}`)];
  return JSON.stringify({
    ...Object.fromEntries(numbers.map((name) => [name, some(number)])),
    s: some(word),
    t: some((r) => r.pick(['a', 'a', 'b', word(r)])),
    day: some(day),
    ip: some(address),
    items: some(() => ({ s: some(word), x: some(number) })),
    'items.s': random.below(10) === 0 ? word(random) : undefined,
  });
}
