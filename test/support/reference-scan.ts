import { compileFilter, type Condition, evaluate, type ParsedEvent, readEvent } from '#libs/filter';
import { truthOf } from '../../libs/filter/src/evaluate.js';

type Steps = readonly (string | number)[];

/** Events sorted by what one field holds. */
interface Column {
  /** One event for each different value. */
  readonly examples: readonly ParsedEvent[];
  /** By event, the example that has its value. */
  readonly exampleOf: Int32Array;
}

/**
 * What the reference evaluator says of every event, without asking it the same question twice. A simple condition is
 * asked once for each value of the field that it reads, and the whole filter once for each mix of their answers.
 */
export class ReferenceScan {
  private readonly events: readonly ParsedEvent[];
  private readonly records: readonly unknown[];
  private readonly columns = new Map<string, Column>();

  /** The payloads are JSON objects whose numbers a float holds exactly. */
  constructor(payloads: readonly Buffer[]) {
    this.events = payloads.map((data) => readEvent(data));
    this.records = payloads.map((data) => JSON.parse(data.toString()));
  }

  /** By event, 1 if it matches. */
  matches(text: string): Uint8Array {
    const { events } = this;
    const filter = compileFilter({ syntax: 'where', text });
    const mixes = new Int32Array(events.length);
    for (const [steps, part] of simpleConditionsOf(filter)) {
      addTruths(mixes, part, this.column(steps));
    }
    const matches = judgeMixes(mixes, filter, events);

    for (let n = text.length % 100; n < events.length; n += 100) {
      if (Number(evaluate(filter, events[n]!)) !== matches[n]) throw new Error(`The scan is wrong on ${n}: ${text}`);
    }
    return matches;
  }

  private column(steps: Steps): Column {
    const field = JSON.stringify(steps);
    if (!this.columns.has(field)) {
      const examples: ParsedEvent[] = [];
      const known = new Map<string, number>();
      const exampleOf = Int32Array.from(this.records, (record, n) => {
        const value = valueAlong(steps, record);
        if (!known.has(value)) known.set(value, examples.push(this.events[n]!) - 1);
        return known.get(value)!;
      });
      this.columns.set(field, { examples, exampleOf });
    }
    return this.columns.get(field)!;
  }
}

/** A mix is a number in base 3, with a digit for each simple condition: false, true or unknown. */
function addTruths(mixes: Int32Array, condition: Condition, { examples, exampleOf }: Column): void {
  const digits = new Uint8Array(examples.length);
  for (let n = 0; n < digits.length; n++) {
    const truth = truthOf(condition, examples[n]!.data, examples[n]!.envelope);
    digits[n] = truth === undefined ? 2 : truth ? 1 : 0;
  }
  for (let n = 0; n < mixes.length; n++) mixes[n] = 3 * mixes[n]! + digits[exampleOf[n]!]!;
}

function judgeMixes(mixes: Int32Array, filter: Condition, events: readonly ParsedEvent[]): Uint8Array {
  const verdicts: number[] = [];
  const matches = new Uint8Array(mixes.length);
  for (let n = 0; n < mixes.length; n++) matches[n] = verdicts[mixes[n]!] ??= Number(evaluate(filter, events[n]!));
  return matches;
}

function simpleConditionsOf(condition: Condition): [Steps, Condition][] {
  if ('operands' in condition) return condition.operands.flatMap(simpleConditionsOf);
  if ('operand' in condition) return simpleConditionsOf(condition.operand);
  if (condition.kind === 'constant') return [];
  if (condition.path.root !== 'data') throw new Error('The scan takes only paths into the data.');
  return [[condition.path.steps, condition]];
}

/** All that a path can see of a record: what is left after the steps that lead through plain objects. */
function valueAlong([step, ...rest]: Steps, value: unknown): string {
  const isObject = typeof value === 'object' && value !== null && !Array.isArray(value);
  if (!isObject || typeof step !== 'string') return `${JSON.stringify(value)}`;
  return `.${valueAlong(rest, (value as Record<string, unknown>)[step])}`;
}
