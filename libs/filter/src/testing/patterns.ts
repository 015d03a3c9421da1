import fc from 'fast-check';
import { listOf, mostly, oneOf, written } from './vocabulary.js';

export interface Vocabulary {
  readonly key: fc.Arbitrary<string>;
  /** As JSON text. */
  readonly number: fc.Arbitrary<string>;
  readonly text: fc.Arbitrary<string>;
}

export const jsonArray = (element: fc.Arbitrary<string>, minLength: number, maxLength: number) =>
  listOf(element, minLength, maxLength).map((elements) => `[${elements.join(',')}]`);

/** An object from members that are a key and a value's JSON text. No key repeats. */
export const jsonObjectOf = (member: fc.Arbitrary<[string, string]>, minLength: number, maxLength: number) =>
  listOf(member, minLength, maxLength).map(
    (members) => `{${Array.from(new Map(members), ([name, value]) => `${JSON.stringify(name)}:${value}`).join(',')}}`,
  );

/** Patterns of nested objects and `$or`s around these lists. One may name a field twice, and be refused for it. */
export function patternsAround(
  key: fc.Arbitrary<string>,
  list: fc.Arbitrary<string>,
  depth: number,
): fc.Arbitrary<string> {
  const field = fc.tuple(key, list);
  if (depth === 0) return jsonObjectOf(field, 1, 2);
  const inner = patternsAround(key, list, depth - 1);
  const member = fc.oneof(
    { weight: 3, arbitrary: field },
    { weight: 3, arbitrary: fc.tuple(key, inner) },
    { weight: 1, arbitrary: fc.tuple(fc.constant('$or'), jsonArray(inner, 2, 3)) },
  );
  return mostly(jsonObjectOf(member, 1, 2), jsonObjectOf(member, 2, 4));
}

/** The lists that a field can hold, with every operator. */
export function listsOver({ number, text }: Vocabulary): fc.Arbitrary<string> {
  const json = (content: fc.Arbitrary<string>) => content.map((value) => JSON.stringify(value));
  const oneOrMore = (value: fc.Arbitrary<string>) => fc.oneof(value, jsonArray(value, 1, 3));
  const string = json(text);
  const affix = json(text.map((value) => Array.from(value).slice(0, 2).join('') || 'b'));
  const literalPiece = text.map((value) => value.replace(/[*\\]/g, '\\$&'));
  const wildcard = json(
    listOf(mostly(oneOf(['', 'a', 'b']), literalPiece), 1, 4).map((pieces) =>
      pieces.filter((piece, index) => piece !== '' || index === 0 || index === pieces.length - 1).join('*'),
    ),
  );
  const [lower, upper] = [oneOf(['">"', '">="']), oneOf(['"<"', '"<="'])];
  const between = fc
    .tuple(lower, number, upper, number)
    .filter(([, low, , high]) => Number(low) < Number(high))
    .map((terms) => terms.join(','));
  const excluded = fc.oneof(
    oneOrMore(string),
    oneOrMore(number),
    written`{${oneOf(['"prefix"', '"suffix"'])}:${oneOrMore(affix)}}`,
    written`{"equals-ignore-case":${oneOrMore(string)}}`,
    written`{"wildcard":${oneOrMore(wildcard)}}`,
  );
  const block = oneOf([
    '10.0.0.0/24',
    '10.0.0.77/23',
    '10.0.0.0/31',
    '192.0.0.0/2',
    '2001:db8::/32',
    '2001:db8::2/127',
  ]);
  const element = fc.oneof(
    { weight: 5, arbitrary: fc.oneof(string, number, oneOf(['true', 'false', 'null'])) },
    { weight: 4, arbitrary: oneOf(['{"exists":true}', '{"exists":false}']) },
    { weight: 3, arbitrary: written`{"anything-but":${excluded}}` },
    {
      weight: 3,
      arbitrary: written`{"numeric":[${fc.oneof(between, written`${fc.oneof(lower, upper, fc.constant('"="'))},${number}`)}]}`,
    },
    {
      weight: 2,
      arbitrary: written`{${oneOf(['"prefix"', '"suffix"'])}:${fc.oneof(affix, string, written`{"equals-ignore-case":${affix}}`)}}`,
    },
    { weight: 1, arbitrary: written`{${oneOf(['"equals-ignore-case"', '"exactly"'])}:${string}}` },
    { weight: 1, arbitrary: written`{"wildcard":${wildcard}}` },
    { weight: 1, arbitrary: written`{"cidr":${json(block)}}` },
  );
  return jsonArray(element, 1, 3);
}

export function patternsOver(vocabulary: Vocabulary): fc.Arbitrary<string> {
  const list = listsOver(vocabulary);
  return fc.oneof(...[0, 1, 2].map((depth) => patternsAround(vocabulary.key, list, depth)));
}
