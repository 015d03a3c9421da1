// A program is a condition flattened into 32-bit words: the only form in which a filter is kept. Each instruction
// begins with a word that holds its operation and its length, operands included, so a reader can step over it.
import type { Test } from '#libs/filter';

export const Op = {
  true: 0,
  false: 1,
  /** Conditions follow. */
  and: 2,
  or: 3,
  not: 4,
  isTrue: 5,
  /** A field follows, and then for `test` a test and for `any` a condition. */
  test: 6,
  any: 7,
  missing: 8,
  null: 9,

  // Tests.
  /** The types that it is about, and then terms in rising order. */
  in: 10,
  /** An axis, and two floats that are both included. */
  range: 11,
  /** A term that every string that fits has, or NO_TERM; 1 if it ignores case; and then its segments. */
  like: 12,
  /** Tests follow. */
  negated: 13,
  except: 14,
  /**
   * Any other test, which the reference evaluator judges: a term that every value that passes has, or NO_TERM; a term
   * that spells the test; and if every value that passes lies in an interval, that interval, laid out as in `range`.
   */
  other: 15,
} as const;

const OP_BITS = 4;
export const OTHER_WITHOUT_INTERVAL_WORDS = 3;

export function instruction(op: number, lengthWords: number): number {
  return (lengthWords << OP_BITS) | op;
}

export function opOf(word: number): number {
  return word & ((1 << OP_BITS) - 1);
}

export function lengthOf(word: number): number {
  return word >> OP_BITS;
}

/** A field is written as its id, or as its id's complement if only the values inside an `any`'s element count. */
export function fieldIdOf(word: number): number {
  return word < 0 ? ~word : word;
}

/** Calls back with the field of each instruction that names one, in the condition at `start`. */
export function forEachField(words: Int32Array, start: number, visit: (id: number) => void): void {
  const end = start + lengthOf(words[start]!);
  for (let at = start; at < end;) {
    const op = opOf(words[at]!);
    if (op >= Op.test) visit(fieldIdOf(words[at + 1]!));
    at += op === Op.test ? lengthOf(words[at]!) : op > Op.test ? 2 : 1;
  }
}

/** JSON, with the numbers that JSON lacks wrapped in objects. */
export function spellTest(test: Test): string {
  return JSON.stringify(test, (_, value: unknown) => {
    if (typeof value === 'bigint') return { bigint: String(value) };
    return value === Infinity || value === -Infinity ? { infinity: Math.sign(value) } : value;
  });
}

export function parseTest(spelling: string): Test {
  return JSON.parse(spelling, (_, value: { bigint?: string; infinity?: number } | null) => {
    if (value?.bigint !== undefined) return BigInt(value.bigint);
    return value?.infinity === undefined ? value : value.infinity * Infinity;
  }) as Test;
}
