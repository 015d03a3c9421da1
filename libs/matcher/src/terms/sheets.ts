// A field's probes again, packed side by side for matching, so that they take two or three cache lines and not twenty.
import { Arena, NONE, placeOf } from '../storage/arena.js';
import { grown } from '../storage/grow.js';
import { Ask, type Probe } from './probe.js';

/** A sheet is the number of its lines, and then a line for each probe. */
export const Line = {
  /** The probe's id if it is an axis, and otherwise its base tag. */
  probe: 0,
  ask: 1,
  variant: 2,
  length: 3,
  /** A probe that has a marker keeps it here. */
  marker: 4,
  /** Any other keeps a Bloom filter of its terms' hashes, which spares most lookups while it has few. */
  bloom: 4,
  words: 8,
} as const;

export function mayHold(words: Int32Array, line: number, hash: number): boolean {
  return (words[line + Line.bloom + ((hash >>> 20) & 3)]! & bloomBitsOf(hash)) === bloomBitsOf(hash);
}

function bloomBitsOf(hash: number): number {
  return (1 << (hash >>> 27)) | (1 << (hash >>> 22));
}

export class Sheets {
  readonly arena = new Arena();
  private byField = new Int32Array(0);

  /** The field's sheet, or NONE. */
  of(field: number): number {
    return field < this.byField.length ? this.byField[field]! : NONE;
  }

  /** Returns the offset of the probe's line in its field's sheet. */
  add({ id, field, ask, variant, length, marker }: Probe, baseTag: number): number {
    const { arena } = this;
    const old = this.of(field);
    const count = old === NONE ? 0 : arena.get(old, 0);
    const line = 1 + count * Line.words;
    const sheet = arena.allocate(line + Line.words);
    for (let at = 1; at < line; at++) arena.set(sheet, at, arena.get(old, at));
    if (old !== NONE) arena.free(old, line);
    arena.set(sheet, 0, count + 1);
    arena
      .words(sheet)
      .set([ask >= Ask.number ? id : baseTag, ask, variant, length, marker, 0, 0, 0], placeOf(sheet) + line);
    if (field >= this.byField.length) this.byField = grown(this.byField, field + 1);
    this.byField[field] = sheet;
    return line;
  }

  noteTerm({ field, line }: Probe, hash: number): void {
    const sheet = this.of(field);
    this.arena.words(sheet)[placeOf(sheet) + line + Line.bloom + ((hash >>> 20) & 3)]! |= bloomBitsOf(hash);
  }
}
