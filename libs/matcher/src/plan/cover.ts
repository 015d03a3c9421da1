// Finds a cover for a condition. Negations are pushed down as the walk goes: under a NOT it covers the events of which
// the operand is false, which with three values still says something, since a test is never false of an absent field.
import type { Condition, Test } from '#libs/filter';
import type { Field, FieldTable } from '../scan/fields.js';
import { Ask, type Probe } from '../terms/probe.js';
import type { Vocabulary } from '../terms/vocabulary.js';
import { allOf, anyEvent, type Cover, type Key, oneOf, within, withKey } from './clause.js';
import { intervalOf, isPlainRange } from './intervals.js';
import { isPlainLike, keysOfLike } from './likes.js';

const MOST_RULED_OUT = 4;

export class CoverFinder {
  constructor(
    private readonly fields: FieldTable,
    private readonly vocabulary: Vocabulary,
  ) {}

  /** Covers the events of which the condition is `truth`. Its fields must be in use already. */
  cover(condition: Condition, truth: boolean, scope: Field | undefined): Cover {
    switch (condition.kind) {
      case 'constant':
        return condition.value === truth ? anyEvent(true) : [];
      case 'and':
      case 'or': {
        const covers = condition.operands.map((operand) => this.cover(operand, truth, scope));
        return (condition.kind === 'and') === truth ? allOf(covers) : oneOf(covers);
      }
      case 'not':
        return this.cover(condition.operand, !truth, scope);
      case 'isTrue': {
        const { operand } = condition;
        if (truth) return this.cover(operand, true, scope);
        if (operand.kind !== 'test') return anyEvent();
        return this.notTrue(this.fields.resolve(operand.path, scope).id, operand.test);
      }
      default:
        return this.coverAt(this.fields.resolve(condition.path, scope), condition, truth, scope);
    }
  }

  private coverAt(field: Field, condition: Condition, truth: boolean, scope: Field | undefined): Cover {
    let cover: Cover;
    if (condition.kind === 'test') cover = this.ofTest(field.id, condition.test, truth);
    else if (condition.kind === 'any') {
      cover = this.cover(condition.condition, truth, field);
      // A clause that asks for nothing in the element does not show that there is one.
      for (const clause of cover) clause.isExact &&= clause.keys.length + clause.intervals.length > 0;
    } else {
      const probe = this.vocabulary.probe(field.id, condition.kind === 'null' ? Ask.notNull : Ask.present);
      cover = truth ? without([ruledOut(probe, probe.marker)]) : withKey(probe, [probe.marker], true);
    }
    // Nor does an attribute.
    if (scope && field.parent === this.fields.envelope) for (const clause of cover) clause.isExact = false;
    return cover;
  }

  /** Covers the events in which the test is `truth` of some value of the field. */
  private ofTest(field: number, test: Test, truth: boolean): Cover {
    if (test.op === 'not') return this.ofTest(field, test.test, !truth);
    if (test.op === 'except') {
      if (!truth) return oneOf(test.tests.map((excluded) => this.ofTest(field, excluded, true)));
      const ruledOutTests = test.tests.slice(0, MOST_RULED_OUT).map((excluded) => this.notTrue(field, excluded));
      return allOf([this.hasScalar(field, test.tests.length === 0), ...ruledOutTests]);
    }
    if (test.op === 'range' && !truth && test.type !== 'boolean') return this.outside(field, test);
    if (!truth) return allOf([this.hasScalar(field, false), this.notTrue(field, test)]);

    if (test.op === 'in') return this.among(field, test);
    if (test.op === 'like') {
      const keys = keysOfLike(this.vocabulary, field, test);
      return keys.length > 0 ? [{ keys, intervals: [], isExact: isPlainLike(test) }] : this.hasScalar(field, false);
    }
    const interval = intervalOf(this.vocabulary, field, test);
    return interval ? [{ keys: [], intervals: [interval], isExact: isPlainRange(test) }] : this.hasScalar(field, false);
  }

  private among(field: number, { values, instants }: Test & { op: 'in' }): Cover {
    const { vocabulary } = this;
    const probe = vocabulary.probe(field, Ask.value);
    const cover = values.length > 0 ? withKey(probe, vocabulary.termsOfScalars(probe, values), true) : [];
    if (!instants?.length) return cover;
    const axis = vocabulary.probe(field, Ask.instant);
    return oneOf([cover, ...instants.map((instant) => within(axis, Number(instant), Number(instant), false))]);
  }

  private outside(field: number, range: Test & { op: 'range' }): Cover {
    const { type, low, high } = range;
    const sides: Test[] = [];
    if (low) sides.push({ op: 'range', type, high: { value: low.value, inclusive: !low.inclusive } } as Test);
    if (high) sides.push({ op: 'range', type, low: { value: high.value, inclusive: !high.inclusive } } as Test);
    return oneOf(sides.map((side) => this.ofTest(field, side, true)));
  }

  private hasScalar(field: number, isExact: boolean): Cover {
    const probe = this.vocabulary.probe(field, Ask.scalar);
    return withKey(probe, [probe.marker], isExact);
  }

  /** Covers the events in which the field has no value, or one of which the test is not true. */
  private notTrue(field: number, test: Test): Cover {
    const { vocabulary } = this;
    if (test.op === 'in') {
      const probe = vocabulary.probe(field, Ask.value);
      const terms = vocabulary.termsOfScalars(probe, test.values.slice(0, MOST_RULED_OUT));
      return without(terms.map((term) => ruledOut(probe, term)));
    }
    if (test.op === 'like' && isPlainLike(test)) {
      return without(keysOfLike(vocabulary, field, test).map(({ probe, terms }) => ruledOut(probe, terms[0]!)));
    }
    if (test.op !== 'except' || test.tests.length > 0) return anyEvent();
    const probe = vocabulary.probe(field, Ask.scalar);
    return without([ruledOut(probe, probe.marker)]);
  }
}

function ruledOut(probe: Probe, term: number): Key {
  return { probe, terms: [term], isRuledOut: true };
}

function without(keys: Key[]): Cover {
  return [{ keys, intervals: [], isExact: false }];
}
