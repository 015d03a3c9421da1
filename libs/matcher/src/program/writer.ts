// Writes a condition as a program. Equal conditions give equal words, which is how identical filters are found.
import type { Condition, Scalar, Test } from '#libs/filter';
import { intervalOf, isPlainRange, writeInterval } from '../plan/intervals.js';
import { keysOfLike } from '../plan/likes.js';
import type { Field, FieldTable } from '../scan/fields.js';
import { Type, typeOfScalar } from '../scan/values.js';
import type { IntList } from '../storage/grow.js';
import { NO_TERM } from '../terms/dictionary.js';
import { Ask } from '../terms/probe.js';
import type { Vocabulary } from '../terms/vocabulary.js';
import { instruction, Op, spellTest } from './code.js';
import { hasSegments, writeSegments } from './like.js';

export class ProgramWriter {
  private isDotted = false;

  constructor(
    private readonly fields: FieldTable,
    private readonly vocabulary: Vocabulary,
    private readonly out: IntList,
  ) {}

  /** Appends the program, and takes one use of a field for each time that it names it. Says if its paths are dotted. */
  write(condition: Condition): boolean {
    this.isDotted = false;
    this.condition(condition, undefined);
    return this.isDotted;
  }

  private condition(condition: Condition, scope: Field | undefined): void {
    const start = this.begin();
    switch (condition.kind) {
      case 'constant':
        return this.finish(start, condition.value ? Op.true : Op.false);
      case 'and':
      case 'or':
        for (const operand of condition.operands) this.condition(operand, scope);
        break;
      case 'not':
      case 'isTrue':
        this.condition(condition.operand, scope);
        break;
      default: {
        const { path } = condition;
        const field = this.fields.resolve(path, scope);
        field.uses++;
        this.isDotted ||= path.root === 'dotted';
        this.out.push(scope && field.parent !== this.fields.envelope ? ~field.id : field.id);
        if (condition.kind === 'test') this.test(field.id, condition.test);
        else if (condition.kind === 'any') this.condition(condition.condition, field);
      }
    }
    this.finish(start, Op[condition.kind]);
  }

  private test(field: number, test: Test): void {
    this.finish(this.begin(), this.operandsOfTest(field, test));
  }

  /** Returns the operation. */
  private operandsOfTest(field: number, test: Test): number {
    const { vocabulary, out } = this;
    if (test.op === 'not' || test.op === 'except') {
      for (const inner of test.op === 'not' ? [test.test] : test.tests) this.test(field, inner);
      return test.op === 'not' ? Op.negated : Op.except;
    }
    if (test.op === 'in' && !test.instants?.length) {
      out.push(typesOf(test.values));
      for (const term of vocabulary.termsOfScalars(vocabulary.probe(field, Ask.value), test.values)) out.push(term);
      return Op.in;
    }
    const isPlain = isPlainRange(test);
    if (!isPlain) out.push((test.op === 'like' && keysOfLike(vocabulary, field, test)[0]?.terms[0]) || NO_TERM);
    if (test.op === 'like' && hasSegments(test)) {
      out.push(Number(test.ignoreCase));
      writeSegments(out, test);
      return Op.like;
    }
    if (!isPlain) out.push(vocabulary.termOfNote(spellTest(test)));
    const interval = intervalOf(vocabulary, field, test);
    if (interval) writeInterval(out, interval);
    return isPlain ? Op.range : Op.other;
  }

  private begin(): number {
    this.out.push(0);
    return this.out.length - 1;
  }

  private finish(start: number, op: number): void {
    this.out.items[start] = instruction(op, this.out.length - start);
  }
}

function typesOf(scalars: readonly Scalar[]): number {
  let types = 0;
  for (const scalar of scalars) types |= typeof scalar === 'boolean' ? Type.true | Type.false : typeOfScalar(scalar);
  return types;
}
