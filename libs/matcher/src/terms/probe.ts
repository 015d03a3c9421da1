// A probe is one question that the filters held want asked of a field's values. Some give terms: the value itself, its
// first five bytes, that it is there at all. The others are axes, and give a point on a line.

export const Ask = {
  // These give their marker if the field has any value, one that is not null, or one that is not an object.
  present: 0,
  notNull: 1,
  scalar: 2,
  // These give terms.
  value: 3,
  prefix: 4,
  suffix: 5,
  /** Every run of `length` bytes. */
  gram: 6,
  // Axes, which also give their marker if they give a point.
  number: 7,
  instant: 8,
  address: 9,
  order: 10,
} as const;
export type Ask = (typeof Ask)[keyof typeof Ask];

export const Variant = {
  plain: 0,
  /** Reads strings with their case folded. */
  folded: 1,
  /**
   * An axis for `x > 1 AND x < 5`, which two elements of an array may satisfy between them. An event lies on all of it
   * from its least point to its greatest.
   */
  span: 2,
} as const;
export type Variant = (typeof Variant)[keyof typeof Variant];

/** An axis on which every event lies, at 0. */
export const EVERYWHERE = 0;

export class Probe {
  /** The term that says only that the probe had an answer. */
  marker = 0;
  /** Its offset in its field's sheet, or 0 while events are not asked it. */
  line = 0;
  /** How many different terms filters have asked of it: a guess at how well it tells events apart. */
  termCount = 0;
  /** For `order`: the `length` bytes with which all its bounds begin. */
  stem: Uint8Array | undefined = undefined;

  constructor(
    readonly id: number,
    readonly field: number,
    readonly ask: Ask,
    readonly variant: Variant,
    /** In bytes. */
    readonly length: number,
  ) {}
}
