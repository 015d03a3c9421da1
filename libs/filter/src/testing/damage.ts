import fc from 'fast-check';
import { listOf, oneOf } from './vocabulary.js';

const fragment = fc.oneof(
  oneOf(Array.from('()[]{}\'"\\,.:$%_*!<>=-+eE019 \n\0‘é😀\ud83d\ufeff')),
  oneOf([
    ' NOT ',
    ' AND ',
    ' ANY ',
    ' IN ',
    'NULL',
    'null',
    'TIMESTAMP ',
    ' ESCAPE ',
    '"$or":',
    '\\u',
    '1e999',
    '[]',
    '{}',
  ]),
);

/** `text` with a few pieces removed, put in or repeated many times; or else fragments alone. */
export function damaged(text: fc.Arbitrary<string>): fc.Arbitrary<string> {
  const edit = fc.tuple(fc.nat(), fc.nat(3), fc.oneof(fragment, fc.constant('')), oneOf([1, 1, 1, 1, 2, 100, 5000]));
  const edited = fc.tuple(text, listOf(edit, 1, 2)).map(([original, edits]) =>
    edits.reduce((soFar, [place, removed, added, times]) => {
      const at = place % (soFar.length + 1);
      return soFar.slice(0, at) + added.repeat(times) + soFar.slice(at + removed);
    }, original),
  );
  return fc.oneof(
    { arbitrary: edited, weight: 9 },
    listOf(fragment, 0, 12).map((fragments) => fragments.join('')),
  );
}
