/**
 * A cell's place along the Hilbert curve through a grid of `bits` bits a side, by the method of Skilling, "Programming
 * the Hilbert curve". It overwrites `cell`. The place must fit in 30 bits.
 */
export function hilbertKey(cell: Int32Array, bits: number): number {
  const axes = cell.length;
  let first = cell[0]!;
  for (let bit = bits - 1; bit > 0; bit--) {
    const lower = (1 << bit) - 1;
    first ^= lower & -((first >> bit) & 1);
    for (let axis = 1; axis < axes; axis++) {
      // Reflects the first axis if the bit is set, and otherwise swaps the two. Masks, since a branch would be a toss-up.
      const isSet = -((cell[axis]! >> bit) & 1);
      const swapped = (first ^ cell[axis]!) & lower & ~isSet;
      first ^= (lower & isSet) | swapped;
      cell[axis]! ^= swapped;
    }
  }
  cell[0] = first;

  let key = 0;
  for (let bit = bits - 1; bit >= 0; bit--) {
    for (let axis = 0; axis < axes; axis++) key = (key << 1) | ((cell[axis]! >> bit) & 1);
  }
  // So far it is the Gray code of the place.
  for (let shift = 1; shift < 32; shift *= 2) key ^= key >> shift;
  return key;
}
