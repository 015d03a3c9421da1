// A route is a clause as the tree stores it: keys in the order in which they are followed, then intervals.
//
//   head   intervals: (axis, low, high)...   keys: (number of terms, terms...)...
//
// Bounds take two words each. A term that is ruled out is written as its complement, and so is negative.

export const MOST_INTERVALS = 8;
export const INTERVAL_WORDS = 5;

export function routeHead(keyCount: number, intervalCount: number, isDirect: boolean): number {
  return (keyCount << 8) | (intervalCount << 1) | Number(isDirect);
}

export function keyCountOf(head: number): number {
  return head >> 8;
}

export function intervalCountOf(head: number): number {
  return (head & 0xff) >> 1;
}

/** Whether an event without arrays that reaches the route's end matches its filter, and reaches it no other way. */
export function isDirect(head: number): boolean {
  return (head & 1) === 1;
}

/** Where the key at `depth` begins, in the route at `route`. Past the last key, that is where the route ends. */
export function keyAt(words: Int32Array, route: number, depth: number): number {
  let at = route + 1 + intervalCountOf(words[route]!) * INTERVAL_WORDS;
  for (let passed = 0; passed < depth; passed++) at += 1 + words[at]!;
  return at;
}
