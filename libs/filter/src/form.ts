// The one form that both syntaxes compile to. Logic has SQL's three values, and an event matches when its
// condition is true. `evaluate` is the definition; the matcher must agree with it.

/** A filter as a user writes it: `where` text, or an EventBridge pattern as JSON text. */
export interface FilterSource {
  readonly syntax: 'where' | 'pattern';
  readonly text: string;
}

/** An event's attributes by name, without the `$`: `type`, `subject`, `source`, `id`, `time`, `key` and extensions. */
export interface Envelope {
  attribute(name: string): string | undefined;
}

/**
 * Leads from the current scope (the event's data, or the element that the nearest `any` is looking at) to some values.
 *
 * A key step picks a member of an object, passing through arrays at any depth. An index step picks one element of an
 * array, and leads nowhere from anything else. Arrays at the end are opened too, at any depth, so a value is never an
 * array and `[]` gives no values. A path with no steps gives the scope itself.
 */
export type Path =
  | { readonly root: 'data'; readonly steps: readonly (string | number)[] }
  /**
   * As `data`, but a dot in one of the event's keys counts as nesting, as it does in EventBridge: `{"a.b": 1}` is read
   * as `{"a": {"b": 1}}`, and is merged with an object under `a` if there is one. An array or a scalar under
   * `a` stays beside it, and a key that the merge repeats keeps all its values. No step holds a dot.
   * One filter uses either `data` or `dotted` paths, never both.
   */
  | { readonly root: 'dotted'; readonly steps: readonly string[] }
  /** At most one value, always a string, whatever the scope. */
  | { readonly root: 'envelope'; readonly name: string };

/**
 * A JSON number. One whose nearest float is finite and at least 2^53 in size is always a bigint: the exact integer if
 * the text denotes one (`9007199254740993`, `1e20`), or else that float. All others are floats, and -0 equals 0.
 */
export type JsonNumber = number | bigint;

export type Scalar = string | JsonNumber | boolean | null;

export interface Bound<Value> {
  readonly value: Value;
  readonly inclusive: boolean;
}

/** An absent end is open. A range whose ends cross is false of every value of its type. */
export interface Range<Type extends string, Value> {
  readonly op: 'range';
  readonly type: Type;
  readonly low?: Bound<Value>;
  readonly high?: Bound<Value>;
}

/** A piece of a `like` pattern: literal text, or a wildcard for exactly one code point or for any run of them. */
export type LikePart = { readonly text: string } | 'one' | 'many';

/** A test of one value: true or false of a value of the type that it is about, and unknown of any other. */
export type Test =
  /**
   * About the types of its members; `null` is a type here, which only a pattern can list.
   * `instants` are nanoseconds since 1970, and are about the strings that are RFC 3339 times.
   */
  | { readonly op: 'in'; readonly values: readonly Scalar[]; readonly instants?: readonly bigint[] }
  | Range<'number', JsonNumber>
  /** By code point. */
  | Range<'string', string>
  /** False comes before true. */
  | Range<'boolean', boolean>
  | Range<'instant', bigint>
  /**
   * About strings, and anchored at both ends. Text parts are never empty or side by side, nor are two `many`.
   * With `ignoreCase`, text parts are already folded and the value is folded by `foldCase` first.
   */
  | { readonly op: 'like'; readonly parts: readonly LikePart[]; readonly ignoreCase: boolean }
  /** About strings: true of an IP address of this family from `first` to `last`. */
  | { readonly op: 'cidr'; readonly family: 4 | 6; readonly first: bigint; readonly last: bigint }
  /** Swaps true and false: `<>`. */
  | { readonly op: 'not'; readonly test: Test }
  /** About every scalar, `null` included: true when none of `tests` is true. `anything-but`, or with no tests `exists`. */
  | { readonly op: 'except'; readonly tests: readonly Test[] };

/** Where a condition stands in the filter's text, as string indexes, so that an explanation can quote it. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export type Condition = { readonly span?: Span } & (
  | { readonly kind: 'constant'; readonly value: boolean }
  | { readonly kind: 'and' | 'or'; readonly operands: readonly Condition[] }
  | { readonly kind: 'not'; readonly operand: Condition }
  /** Makes unknown false, for patterns, whose logic has two values. */
  | { readonly kind: 'isTrue'; readonly operand: Condition }
  /** True if true of one of the path's values, else false if false of one, else unknown. */
  | { readonly kind: 'test'; readonly path: Path; readonly test: Test }
  /** Like `test`, with each value in turn as the scope of `condition`. */
  | { readonly kind: 'any'; readonly path: Path; readonly condition: Condition }
  /** True if the path has no values, else false. */
  | { readonly kind: 'missing'; readonly path: Path }
  /** True if the path has no values or one of them is null, else false. */
  | { readonly kind: 'null'; readonly path: Path }
);
