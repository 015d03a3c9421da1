// Every result here comes from the evaluator itself, so an explanation cannot disagree with it.
import { compileFilter } from '../compile.js';
import { truthOf } from '../evaluate.js';
import { type Scope, valuesAt } from '../event/paths.js';
import type { ParsedEvent } from '../event/read-event.js';
import { excerpt } from '../excerpt.js';
import type { Condition, FilterSource } from '../form.js';
import type { Truth } from '../values/test-value.js';
import { describeAbsence, describeValues, pathText } from './describe.js';

export interface Explanation {
  /** A piece of the filter, shortened if it is long. */
  condition: string;
  result: 'true' | 'false' | 'unknown';
  /** What the event holds there, or how the parts add up. */
  detail: string;
  parts: Explanation[];
}

export interface Verdict {
  matches: boolean;
  /** One line that names the deciding condition and what the event holds there. */
  reason: string;
  explanation: Explanation;
}

/** Protobuf decoders refuse deep nesting. */
const MAX_LEVELS = 24;
const MAX_PARTS = 20;
/** Once this many conditions are shown, only the deciding ones are added. */
const MAX_CONDITIONS = 200;
const MAX_CONDITION_LENGTH = 160;
const MAX_FACTS_LENGTH = 400;

/** Says why a filter does or does not match an event. Throws a `FilterError` as `compileFilter` does. */
export function explain(source: FilterSource, event: ParsedEvent): Verdict {
  const { explanation, reason } = new Explainer(source, event).explain(compileFilter(source), event.data, 1);
  return { matches: explanation.result === 'true', reason, explanation };
}

interface Account {
  readonly detail: string;
  readonly parts: readonly Finding[];
  /** What the event holds that settled the result. */
  readonly facts: readonly string[];
  /** Given when one of the parts decides. */
  readonly reason?: string;
}

interface Finding {
  readonly explanation: Explanation;
  readonly facts: readonly string[];
  readonly reason: string;
}

class Explainer {
  private conditionsShown = 0;

  constructor(
    private readonly source: FilterSource,
    private readonly event: ParsedEvent,
  ) {}

  explain(condition: Condition, scope: Scope, level: number): Finding {
    this.conditionsShown++;
    const text = excerpt(this.textOf(condition, level).trim().replace(/\s+/g, oneLine), MAX_CONDITION_LENGTH);
    const truth = this.truthOf(condition, scope);
    // A pattern has two values, and what is unknown inside one ends as false.
    const result = truth ? 'true' : truth === false || this.source.syntax === 'pattern' ? 'false' : 'unknown';

    const { detail, parts, facts, reason } = this.account(condition, scope, level);
    const shown = level < MAX_LEVELS ? parts.map((part) => part.explanation) : [];
    return {
      explanation: { condition: text, result, detail, parts: shown },
      facts,
      reason: reason ?? `${text} is ${result}: ${excerpt(facts.join('; '), MAX_FACTS_LENGTH) || detail}`,
    };
  }

  private textOf(condition: Condition, level: number): string {
    if (condition.span) return this.source.text.slice(condition.span.start, condition.span.end);
    if (level === 1) return this.source.text;
    // A pattern's fields are regrouped, so what joins them has no text.
    if (condition.kind === 'any') return `the group under ${pathText(condition.path)}`;
    return condition.kind === 'and' ? 'a group of fields' : 'a choice of fields';
  }

  private account(condition: Condition, scope: Scope, level: number): Account {
    if (isOnePredicate(condition)) return this.predicate(condition, scope);
    switch (condition.kind) {
      case 'and':
      case 'or':
        return this.connective(condition, scope, level);
      case 'any':
        return this.any(condition, scope, level);
      default: {
        const part = this.explain(operandsOf(condition)[0]!, scope, level + 1);
        return { detail: `its operand is ${part.explanation.result}`, parts: [part], facts: part.facts };
      }
    }
  }

  private predicate(condition: Condition, scope: Scope): Account {
    let leaf = condition;
    while (!('path' in leaf) && leaf.kind !== 'constant') leaf = operandsOf(leaf)[0]!;
    if (leaf.kind === 'constant') return { detail: 'it is so for every event', parts: [], facts: [] };

    const values = valuesAt(leaf.path, scope, this.event.envelope);
    if (values.length === 0) return stating(describeAbsence(leaf.path, scope, this.event));
    // With several tests on one field, a mismatch of type in the first says little.
    const test = leaf.kind === 'test' && condition.kind !== 'or' ? leaf.test : undefined;
    return stating(describeValues(leaf.path, values, test));
  }

  private connective(condition: Condition & { kind: 'and' | 'or' }, scope: Scope, level: number): Account {
    const { kind, operands } = condition;
    const truths = operands.map((operand) => this.truthOf(operand, scope));
    let deciding = truths.indexOf(kind === 'or');
    if (deciding < 0 && kind === 'and') deciding = truths.indexOf(undefined);

    const telling = deciding >= 0 ? deciding : operands.findIndex((operand) => operand.kind !== 'constant');
    const shown = this.explainSome(operands.length, telling, (index) =>
      this.explain(operands[index]!, scope, level + 1),
    );
    const parts = [...shown.values()];
    const detail = `${tally(truths)} conditions met${parts.length < truths.length ? ', not all shown' : ''}`;
    const decider = shown.get(deciding);
    if (decider) return { detail, parts, facts: decider.facts, reason: decider.reason };
    return { detail, parts, facts: [...new Set(parts.flatMap((part) => part.facts))] };
  }

  private any({ path, condition }: Condition & { kind: 'any' }, scope: Scope, level: number): Account {
    const values = valuesAt(path, scope, this.event.envelope);
    if (values.length === 0) return stating(describeAbsence(path, scope, this.event));
    const truths = values.map((value) => this.truthOf(condition, value));
    const deciding = Math.max(truths.indexOf(truths.includes(true)), 0);

    const name = pathText(path);
    const place = (index: number): string =>
      values.length === 1 ? `in ${name}` : `in element ${index + 1} of ${name}`;
    const shown = this.explainSome(values.length, deciding, (index) => {
      const part = this.explain(condition, values[index], level + 1);
      part.explanation.detail = `${place(index)}, ${part.explanation.detail}`;
      return part;
    });
    const decider = shown.get(deciding)!;
    const lead = truths.includes(true) || values.length === 1 ? '' : `no element of ${name} fits; `;
    // Deep inside many ANYs, the innermost places matter most.
    const placed = (text: string): string =>
      text.length > MAX_FACTS_LENGTH ? text : `${lead}${place(deciding)}, ${text}`;
    return {
      detail: `met by ${tally(truths)} in ${name}`,
      parts: [...shown.values()],
      facts: decider.facts.map(placed),
      reason: placed(decider.reason),
    };
  }

  /** Explains the first few of `count` parts while there is room, and always the deciding one. */
  private explainSome(count: number, deciding: number, explainPart: (index: number) => Finding): Map<number, Finding> {
    const shown = new Map<number, Finding>();
    for (let index = 0; index < count; index++) {
      const hasRoom = index < MAX_PARTS && this.conditionsShown < MAX_CONDITIONS;
      if (hasRoom || index === deciding) shown.set(index, explainPart(index));
    }
    return shown;
  }

  private truthOf(condition: Condition, scope: Scope): Truth {
    return truthOf(condition, scope, this.event.envelope);
  }
}

function oneLine(space: string): string {
  return /[\r\n\t]/.test(space) ? ' ' : space;
}

function stating(fact: string): Account {
  return { detail: fact, parts: [], facts: [fact] };
}

function tally(truths: readonly Truth[]): string {
  return `${truths.filter(Boolean).length} of ${truths.length}`;
}

function operandsOf(condition: Condition): readonly Condition[] {
  if ('operands' in condition) return condition.operands;
  if ('operand' in condition) return [condition.operand];
  return condition.kind === 'any' ? [condition.condition] : [];
}

/** Whether the user wrote it as one predicate, as with `x NOT IN (...)`: nothing inside has text of its own. */
function isOnePredicate(condition: Condition, span = condition.span): boolean {
  return operandsOf(condition).every((operand) => (operand.span ?? span) === span && isOnePredicate(operand, span));
}
