/** A seeded source of numbers: a Weyl sequence, scrambled by MurmurHash3's finaliser. */
export class Random {
  constructor(private state: number) {}

  /** From 0 up to, and not including, 1. */
  fraction(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.state ^ (this.state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  }

  /** A whole number from 0 up to, and not including, `limit`. */
  below(limit: number): number {
    return Math.floor(this.fraction() * limit);
  }

  /** A number with two decimals. */
  decimal(low: number, high: number): number {
    return toCents(low + this.fraction() * (high - low));
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)]!;
  }

  /** `count` different items. Meant for a few out of many. */
  sample<Item>(items: readonly Item[], count: number): Item[] {
    const chosen = new Set<Item>();
    while (chosen.size < count) chosen.add(this.pick(items));
    return [...chosen];
  }
}

export function toCents(value: number): number {
  return Math.round(value * 100) / 100;
}
