// Texts that wait to be looked up in a dictionary together. Among a million terms each lookup waits twice for memory,
// and waits that are begun together take little longer than one.

const CAPACITY = 256;

export class Lookups {
  count = 0;
  readonly hash = new Int32Array(CAPACITY);
  readonly tag = new Int32Array(CAPACITY);
  /** The text's place in the text buffer. */
  readonly start = new Int32Array(CAPACITY);
  readonly end = new Int32Array(CAPACITY);
  /** The asker's note of where it came from. */
  readonly source = new Int32Array(CAPACITY);
  /** Filled in by the dictionary. */
  readonly term = new Int32Array(CAPACITY);

  /** Returns whether there is no room for another. */
  add(hash: number, tag: number, start: number, end: number, source: number): boolean {
    const at = this.count++;
    this.hash[at] = hash;
    this.tag[at] = tag;
    this.start[at] = start;
    this.end[at] = end;
    this.source[at] = source;
    return this.count === CAPACITY;
  }
}
