// Turns a program back into a condition with the same meaning, so that a filter can move to a new generation.
import type { Bound, Condition, Test } from '#libs/filter';
import type { Field, FieldTable } from '../scan/fields.js';
import { floatAt } from '../storage/floats.js';
import type { Vocabulary } from '../terms/vocabulary.js';
import { fieldIdOf, lengthOf, Op, opOf, parseTest } from './code.js';
import { readSegments } from './like.js';

export class ProgramReader {
  constructor(
    private readonly fields: FieldTable,
    private readonly vocabulary: Vocabulary,
    private readonly words: Int32Array,
    private readonly root: 'data' | 'dotted',
  ) {}

  condition(at: number, scope: Field | undefined): Condition {
    const op = opOf(this.words[at]!);
    if (op === Op.true || op === Op.false) return { kind: 'constant', value: op === Op.true };
    if (op < Op.test) {
      const operands = this.operands(at, (operand) => this.condition(operand, scope));
      if (op === Op.and || op === Op.or) return { kind: op === Op.and ? 'and' : 'or', operands };
      return { kind: op === Op.not ? 'not' : 'isTrue', operand: operands[0]! };
    }
    const field = this.fields.get(fieldIdOf(this.words[at + 1]!));
    const path = this.fields.pathTo(field, scope, this.root);
    if (op === Op.test) return { kind: 'test', path, test: this.test(at + 2) };
    if (op === Op.any) return { kind: 'any', path, condition: this.condition(at + 2, field) };
    return { kind: op === Op.missing ? 'missing' : 'null', path };
  }

  private test(at: number): Test {
    const { words, vocabulary } = this;
    const op = opOf(words[at]!);
    const end = at + lengthOf(words[at]!);
    if (op === Op.negated) return { op: 'not', test: this.test(at + 1) };
    if (op === Op.except) return { op: 'except', tests: this.operands(at, (operand) => this.test(operand)) };
    if (op === Op.range) return { op: 'range', type: 'number', low: this.bound(at + 2), high: this.bound(at + 4) };
    if (op === Op.in) {
      const terms = words.subarray(at + 2, end);
      return { op: 'in', values: Array.from(terms, (term) => vocabulary.scalarOf(term)) };
    }
    if (op === Op.other) return parseTest(vocabulary.scalarOf(words[at + 2]!) as string);
    return { op: 'like', parts: readSegments(words, at + 3, end), ignoreCase: words[at + 2] === 1 };
  }

  private bound(at: number): Bound<number> | undefined {
    const value = floatAt(this.words, at);
    return Number.isFinite(value) ? { value, inclusive: true } : undefined;
  }

  private operands<Operand>(at: number, read: (operand: number) => Operand): Operand[] {
    const operands: Operand[] = [];
    const end = at + lengthOf(this.words[at]!);
    for (let next = at + 1; next < end; next += lengthOf(this.words[next]!)) operands.push(read(next));
    return operands;
  }
}
