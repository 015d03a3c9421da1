// JavaScript has no prefetch instruction. But a loop that does nothing except read words has many of them on their way
// from memory at once, and the code that then branches on them finds them in the cache.

const sink = new Int32Array(1);

/** Takes what such a loop has read, so that the compiler cannot leave the reading out. */
export function keep(word: number): void {
  sink[0] = word;
}

/** The words in a cache line. */
export const LINE_WORDS = 16;
