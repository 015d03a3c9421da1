// What indexes dislike: negations, missing fields, suffixes, wildcards, OR across fields, long lists and arrays, over a
// thousand paths, of which an event has twenty.
import type { Random } from './random.js';
import { and, equals, on, oneOf, or, sqlList } from './terms.js';
import { defineWorkload, type Terms } from './workload.js';

const SYLLABLES = ['ba', 'de', 'fi', 'go', 'hu', 'ka', 'le', 'mi', 'no', 'pu'];
const ENDINGS = ['csv', 'gif', 'jpg', 'log', 'mov', 'pdf', 'png', 'tar', 'txt', 'zip'];
/** A thousand values such as `bade.csv`. */
const WORDS = SYLLABLES.flatMap((first) =>
  SYLLABLES.flatMap((second) => ENDINGS.map((ending) => `${first}${second}.${ending}`)),
);

const TEXT_PATHS = Array.from({ length: 900 }, (_, index) => `attr${index}`);
const ARRAY_PATHS = Array.from({ length: 100 }, (_, index) => `tags${index}`);

type Template = (random: Random, path: string, otherPath: string) => Terms;

const isWord = (random: Random, path: string): Terms => equals(path, random.pick(WORDS));

/** Each with its share of the filters, in twentieths. */
const TEMPLATES: [number, Template][] = [
  [3, (random, path, otherPath) => and(isWord(random, path), isNot(otherPath, random.pick(WORDS)))],
  [1, (random, path, otherPath) => and(isNoneOf(path, random.sample(WORDS, 3)), isNot(otherPath, random.pick(WORDS)))],
  [3, (random, path, otherPath) => and(isWord(random, path), on(otherPath, 'IS MISSING', [{ exists: false }]))],
  [3, (random, path) => endsWith(path, random.pick(WORDS).slice(2))],
  [2, (random, path) => fits(path, `${random.pick(SYLLABLES)}*.${random.pick(ENDINGS)}`)],
  [1, (random, path) => fits(path, `*${random.pick(WORDS).slice(2, 7)}*`)],
  [3, (random, path, otherPath) => or(isWord(random, path), isWord(random, otherPath))],
  [2, (random, path) => oneOf(path, random.sample(WORDS, 30))],
  [2, (random) => isWord(random, random.pick(ARRAY_PATHS))],
];
const DECK = TEMPLATES.flatMap(([share, template]) => Array<Template>(share).fill(template));

function isNot(path: string, value: string): Terms {
  return on(path, `<> '${value}'`, [{ 'anything-but': [value] }]);
}

function isNoneOf(path: string, values: readonly string[]): Terms {
  return on(path, `NOT IN ${sqlList(values)}`, [{ 'anything-but': values }]);
}

function endsWith(path: string, suffix: string): Terms {
  return on(path, `LIKE '%${suffix}'`, [{ suffix }]);
}

function fits(path: string, wildcard: string): Terms {
  return on(path, `LIKE '${wildcard.replaceAll('*', '%')}'`, [{ wildcard }]);
}

export const awkward = defineWorkload({
  name: 'awkward',
  defaultFilterCount: 100_000,
  filter(random) {
    const [path, otherPath] = random.sample(TEXT_PATHS, 2);
    return random.pick(DECK)(random, path!, otherPath!);
  },
  event: (random) =>
    Object.fromEntries<unknown>([
      ...random.sample(TEXT_PATHS, 18).map((path) => [path, random.pick(WORDS)] as const),
      ...random.sample(ARRAY_PATHS, 2).map((path) => [path, random.sample(WORDS, 4)] as const),
    ]),
});
