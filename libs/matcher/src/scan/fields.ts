// The paths that filters use, as a tree that the scanner walks in step with an event. Each node is a field, named by a
// small number, and lives for as long as a filter uses it or something under it.
import type { Path } from '#libs/filter';
import { NO_CELL, PairTable } from '../storage/pairs.js';
import { text, wordsFor } from './text.js';

type Step = string | number;

/** An index that no array has. */
const NOWHERE = -1;

export class Field {
  /** How many places in filters name it. The scanner keeps its values if any do. */
  uses = 0;
  children: Map<Step, Field> | undefined = undefined;
  indexChildren = 0;
  /** A bit for the length in bytes, modulo 32, of each key that has led to a child. It clears most keys unread. */
  keyLengths = 0;
  /** The key in the text buffer's form. */
  keyWords = new Int32Array(0);
  keyBytes = 0;
  keyHash = 0;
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
  private readonly idsByKey = new PairTable();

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
      else this.idsByKey.remove(field.keyHash, id);
      parent.children!.delete(step);
      if (parent.children!.size === 0) [parent.children, parent.keyLengths] = [undefined, 0];
      this.byId[id] = undefined;
      this.freeIds.push(id);
    }
  }

  /** The child whose key is in the text buffer from `start` to `end`. */
  childAt(parent: Field, start: number, end: number): Field | undefined {
    if ((parent.keyLengths & (1 << (end - start))) === 0) return undefined;
    const { idsByKey } = this;
    for (let cell = idsByKey.first(text.hash(parent.id, start, end)); cell !== NO_CELL; cell = idsByKey.next(cell)) {
      const field = this.byId[idsByKey.valueAt(cell)]!;
      if (field.parent !== parent || field.keyBytes !== end - start) continue;
      if (text.equals(start, end, field.keyWords, 0)) return field;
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
    (parent.children ??= new Map()).set(field.step, field);
    return (this.byId[id] = field);
  }

  private keyed(id: number, parent: Field, key: string): Field {
    const start = text.append(key);
    // A copy, because a slice of a filter's text would keep all of that text alive.
    const field = new Field(id, parent, text.string(start, text.end));
    field.keyBytes = text.end - start;
    field.keyWords = new Int32Array(wordsFor(field.keyBytes));
    field.keyHash = text.hash(parent.id, start, text.end);
    text.copyTo(start, text.end, field.keyWords, 0);
    this.idsByKey.add(field.keyHash, id);
    parent.keyLengths |= 1 << field.keyBytes;
    return field;
  }
}
