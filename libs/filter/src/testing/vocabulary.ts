// The few keys and values that random filters and events share, so that they often match.
import fc from 'fast-check';

export const oneOf = <T>(values: readonly T[]) => fc.constantFrom(...values);
export const mostly = <T>(usual: fc.Arbitrary<T>, rare: fc.Arbitrary<T>, odds = 4) =>
  fc.oneof({ arbitrary: usual, weight: odds }, { arbitrary: rare, weight: 1 });
export const listOf = <T>(item: fc.Arbitrary<T>, minLength: number, maxLength: number) =>
  fc.array(item, { minLength, maxLength });

/** A template whose holes are filled by arbitraries. */
export const written = (strings: TemplateStringsArray, ...holes: fc.Arbitrary<string>[]) =>
  fc.tuple(...holes).map((values) => String.raw({ raw: strings }, ...values));

export const key = mostly(
  oneOf(['a', 'b', 'c']),
  oneOf(['A', 'a.b', 'b.c', 'a.b.c', 'a.', '', 'é', '名前', '😀', '__proto__', 'length', '0', 'k"\\', 'a b']),
  8,
);

export const number = mostly(
  oneOf(['0', '1', '2', '3', '-1', '1.5']),
  oneOf([
    ...['-0', '-0.0', '1.0', '1e0', '10e-1', '0.1', '0.30000000000000004', '2.5E+2', '5e-324', '1e-400', '1e308'],
    ...['4294967296', '9007199254740991', '9007199254740992', '9007199254740993', '9007199254740993.0'],
    ...['9007199254740992.5', '-9007199254740993', '1e20', '100000000000000000000', '100000000000000000001'],
  ]),
);

export const time = oneOf([
  ...['2026-01-31T09:00:00Z', '2026-01-31T10:00:00+01:00', '2026-01-31t09:00:00.000z', '1969-12-31T23:59:59.5Z'],
  ...['2026-01-31T09:00:00.000000001Z', '2026-02-01 00:00:00-08:00'],
]);

const address = oneOf(['10.0.0.1', '10.0.0.255', '10.0.1.0', '192.168.0.1', '2001:db8::1', '2001:DB8:0:0:0:0:0:1']);

export const text = fc.oneof(
  { weight: 10, arbitrary: oneOf(['a', 'b', 'ab', 'abc', 'ba', 'AB', '']) },
  {
    weight: 3,
    arbitrary: oneOf([
      ...['1', 'true', 'null', "it's", 'a"b', 'a\\b', 'a\nb', 'a\0', 'a%', 'a_b', 'a*b', 'a/b', '2026-02-30T09:00:00Z'],
      ...['é', 'É', 'e\u0301', 'ß', 'ς', 'Σ', '\u212a', 'k', '\uffff', '\ufffd', '😀', 'a😀b', '\ud83d', '\ude00'],
      ...['ab'.repeat(40), `${'ab'.repeat(40)}c`],
    ]),
  },
  { weight: 1, arbitrary: time },
  { weight: 1, arbitrary: address },
);
