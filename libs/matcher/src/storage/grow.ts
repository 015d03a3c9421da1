type Numbers = Uint8Array | Int32Array | Float64Array;

/** A longer copy of `array`, with room for at least `length` items. */
export function grown<Items extends Numbers>(array: Items, length: number): Items {
  const longer = new (array.constructor as new (length: number) => Items)(Math.max(length, array.length * 2, 8));
  longer.set(array);
  return longer;
}

/** A list of 32-bit integers that keeps its storage from one use to the next. */
export class IntList {
  items = new Int32Array(8);
  length = 0;

  push(item: number): void {
    if (this.length === this.items.length) this.items = grown(this.items, 0);
    this.items[this.length++] = item;
  }

  /** Makes room for `count` more items, and returns the storage. */
  reserve(count: number): Int32Array {
    if (this.length + count > this.items.length) this.items = grown(this.items, this.length + count);
    return this.items;
  }
}
