// The paths that filters use, as a tree that the scanner walks in step with an event. Each node is a field, named by a
// small number, and lives for as long as a filter uses it or something under it.
import type { Path } from '#libs/filter';
import { Arena, NONE, placeOf } from '../storage/arena.js';
import { NO_CELL, PairTable } from '../storage/pairs.js';
import { text as sharedText, wordsFor } from './text.js';

const text = sharedText;

type Step = string | number;

/** An index that no array has. */
const NOWHERE = -1;

// A key's record.
const FIELD = 0;
const PARENT = 1;
const HASH = 2;
const BYTES = 3;
const TEXT = 4;

export class Field {
  /** How many places in filters name it. The scanner keeps its values if any do. */
  uses = 0;
  children: Map<Step, Field> | undefined = undefined;
  indexChildren = 0;
  /** Bits, modulo 32, for the lengths and first bytes of the keys that have led to children. They clear most others. */
  keyLengths = 0;
  keyInitials = 0;
  /** The address of its key's record. */
  key = NONE;
  /** The scanner's note of the object in which it last met this key, and of the values that it took there. */
  lastObject = 0;
  firstValue = 0;
  endValue = 0;

  constructor(
    readonly id: number,
    readonly parent: Field | undefined,
    readonly step: Step,
  ) {}
}

export class FieldTable {
  readonly data = new Field(1, undefined, '');
  /** Its children are the attributes. */
  readonly envelope = new Field(2, undefined, '');
  private readonly byId: (Field | undefined)[] = [undefined, this.data, this.envelope];
  private readonly freeIds: number[] = [];
  private readonly keys = new Arena();
  private readonly keysByHash = new PairTable();
  /** Whatever was worked out from the set of fields. It is forgotten when that changes. */
  paths: ReadonlySet<string> | undefined = undefined;

  /** Above every field's id. */
  get idLimit(): number {
    return this.byId.length;
  }

  get(id: number): Field {
    return this.byId[id]!;
  }

  /** The field that a path leads to, from the element of `scope` that an `any` is looking at, or else from the data. */
  resolve(path: Path, scope: Field | undefined): Field {
    if (path.root === 'envelope') return this.child(this.envelope, path.name);
    // An element is never an array, though the field that it came from may be one.
    if (scope && typeof path.steps[0] === 'number') return this.child(scope, NOWHERE);
    let field = scope ?? this.data;
    for (const step of path.steps) field = this.child(field, step);
    return field;
  }

  /** A path that resolves to the field. */
  pathTo(field: Field, scope: Field | undefined, root: 'data' | 'dotted'): Path {
    if (field.parent === this.envelope) return { root: 'envelope', name: field.step as string };
    const steps: Step[] = [];
    for (let at = field; at !== (scope ?? this.data); at = at.parent!) steps.push(at.step);
    return { root, steps: steps.reverse() } as Path;
  }

  /** Takes back one use. */
  release(used: Field): void {
    used.uses--;
    for (let field = used; field.parent && field.uses === 0 && !field.children; field = field.parent) {
      const { parent, step, id } = field;
      if (typeof step === 'number') parent.indexChildren--;
      else this.freeKey(field.key);
      parent.children!.delete(step);
      if (parent.children!.size === 0) [parent.children, parent.keyLengths, parent.keyInitials] = [undefined, 0, 0];
      this.byId[id] = this.paths = undefined;
      this.freeIds.push(id);
    }
  }

  /** The child whose key is in the text buffer from `start` to `end`. */
  childAt(parent: Field, start: number, end: number): Field | undefined {
    if ((parent.keyLengths & (1 << (end - start))) === 0) return undefined;
    const { keysByHash } = this;
    const hash = text.hash(parent.id, start, end);
    for (let cell = keysByHash.first(hash); cell !== NO_CELL; cell = keysByHash.next(cell)) {
      const words = this.keys.words(keysByHash.valueAt(cell));
      const at = placeOf(keysByHash.valueAt(cell));
      if (words[at + PARENT] !== parent.id || words[at + BYTES] !== end - start) continue;
      if (text.equals(start, end, words, at + TEXT)) return this.byId[words[at + FIELD]!];
    }
    return undefined;
  }

  private child(parent: Field, step: Step): Field {
    return parent.children?.get(step) ?? this.addChild(parent, step);
  }

  private addChild(parent: Field, step: Step): Field {
    const id = this.freeIds.pop() ?? this.byId.length;
    const field = typeof step === 'number' ? new Field(id, parent, step) : this.keyed(id, parent, step);
    if (typeof step === 'number') parent.indexChildren++;
    this.paths = undefined;
    (parent.children ??= new Map()).set(field.step, field);
    return (this.byId[id] = field);
  }

  private keyed(id: number, parent: Field, key: string): Field {
    const start = text.append(key);
    // A copy, because a slice of a filter's text would keep all of that text alive.
    const field = new Field(id, parent, text.string(start, text.end));
    const length = text.end - start;
    const hash = text.hash(parent.id, start, text.end);
    field.key = this.keys.allocate(TEXT + wordsFor(length));
    this.keys.words(field.key).set([id, parent.id, hash, length], placeOf(field.key));
    text.copyTo(start, text.end, this.keys.words(field.key), placeOf(field.key) + TEXT);
    this.keysByHash.add(hash, field.key);
    parent.keyLengths |= 1 << length;
    parent.keyInitials |= key === '' ? -1 : 1 << text.bytes[start]!;
    return field;
  }

  private freeKey(key: number): void {
    this.keysByHash.remove(this.keys.get(key, HASH), key);
    this.keys.free(key, TEXT + wordsFor(this.keys.get(key, BYTES)));
  }
}
