// Checks an EventBridge pattern and flattens it to what it asks of each field.
import { quoted } from '../excerpt.js';
import type { Scalar, Span, Test } from '../form.js';
import { MAX_FIELD_NAME_LENGTH, MAX_FILTER_NESTING } from '../limits.js';
import { parseIp } from '../values/ip.js';
import { PatternNode } from './node.js';
import { addressBlock, isOperatorName, readOperator } from './operators.js';

export interface Field {
  /** From the top of the event. No step holds a dot. */
  readonly steps: readonly string[];
  /** The steps joined by dots. */
  readonly name: string;
  /** One of them must be true of one of the field's values. */
  readonly tests: readonly Test[] | 'absent';
  readonly span: Span;
}

/** An `$or`, or a field that may be absent or have some value. */
export interface Choice {
  readonly branches: readonly (readonly Clause[])[];
  /** Of every branch, at any depth. */
  readonly fields: readonly Field[];
  readonly span: Span;
}

export type Clause = Field | Choice;

export function isChoice(clause: Clause): clause is Choice {
  return 'branches' in clause;
}

export function fieldsOf(clause: Clause): readonly Field[] {
  return isChoice(clause) ? clause.fields : [clause];
}

export function allFields(clauses: readonly Clause[]): Field[] {
  // flatMap takes several times as long, and a pattern with many choices comes here often.
  const fields: Field[] = [];
  for (const clause of clauses) for (const field of fieldsOf(clause)) fields.push(field);
  return fields;
}

/** Clauses that must all hold. */
export function readPattern(text: string): Clause[] {
  const root = PatternNode.read(text);
  if (root.value instanceof Map) return new Conjunction(false).add(root, []).clauses;
  throw root.error('a pattern must be a JSON object', 'Write one such as {"state": ["running"]}.');
}

class Conjunction {
  readonly clauses: Clause[] = [];
  private readonly names = new Set<string>();

  constructor(private readonly isBranch: boolean) {}

  add(object: PatternNode, parent: readonly string[]): this {
    const members = object.members()!;
    if (members.length === 0) {
      throw object.error('the object is empty', 'Name a field in it. To match every event, use the where text TRUE.');
    }
    for (const member of members) {
      if (member.key === '$or') this.push(readOr(member, parent), member);
      else this.addField(member, parent);
    }
    return this;
  }

  private addField(member: PatternNode, parent: readonly string[]): void {
    const key = (): string => quoted(member.key, '"');
    if (this.isBranch && isOperatorName(member.key)) {
      const mend = 'A list already means "or", as in {"size": [{"numeric": ["<", 1]}, {"numeric": [">", 9]}]}.';
      throw member.error(`${key()} is an operator, and $or chooses between fields`, mend);
    }
    const steps = member.key.includes('.') ? [...parent, ...member.key.split('.')] : [...parent, member.key];
    if (steps.length > MAX_FILTER_NESTING) {
      throw member.error(`it is nested deeper than the limit of ${MAX_FILTER_NESTING}`, 'Each dot counts as a level.');
    }
    if (member.value instanceof Map) this.add(member, steps);
    else if (Array.isArray(member.value)) this.push(readValues(member, steps), member);
    else {
      const example = isOperatorName(member.key) ? '{"name": [{"prefix": "a"}]}' : '{"state": ["running"]}';
      throw member.error(`${key()} must hold a list or an object`, `Put values and operators in brackets: ${example}.`);
    }
  }

  /** EventBridge would silently keep only the last of two clauses on one field. */
  private push(clause: Clause, member: PatternNode): void {
    const fields = fieldsOf(clause);
    const repeated = fields.find((field) => this.names.has(field.name));
    if (repeated) {
      const mend = 'Give it once, or once in each branch of an $or.';
      throw member.error(`the field ${quoted(repeated.name, '"')} is repeated`, mend);
    }
    for (const field of fields) this.names.add(field.name);
    this.clauses.push(clause);
  }
}

function readOr(member: PatternNode, parent: readonly string[]): Choice {
  const objects = member.elements() ?? [];
  const stray = objects.length < 2 ? member : objects.find((object) => !(object.value instanceof Map));
  if (stray) throw stray.error('$or takes a list of two or more objects', 'Write {"$or": [{"a": [1]}, {"b": [2]}]}.');
  const branches = objects.map((object) => new Conjunction(true).add(object, parent).clauses);
  return choice(branches, member.span);
}

function choice(branches: Choice['branches'], span: Span): Choice {
  return { branches, fields: allFields(branches.flat()), span };
}

function readValues(member: PatternNode, steps: readonly string[]): Clause {
  const elements = member.elements()!;
  if (elements.length === 0) {
    throw member.error(`the list of ${quoted(member.key, '"')} is empty`, 'Give it a value, or remove the field.');
  }
  const values: Scalar[] = [];
  const tests: Test[] = [];
  const present: Span[] = [];
  let absent: Span | undefined;
  for (const element of elements) {
    const test = readElement(element);
    if (test === 'absent') absent = element.span;
    else {
      present.push(element.span);
      if (test) tests.push(test);
      else values.push(element.value as Scalar);
    }
  }
  if (values.length > 0) tests.unshift({ op: 'in', values });

  const name = steps.join('.');
  if (name.length > MAX_FIELD_NAME_LENGTH) {
    const limit = MAX_FIELD_NAME_LENGTH.toLocaleString('en');
    throw member.error(`the field's path is longer than the limit of ${limit} characters`, 'Use where text for it.');
  }
  const field = (wanted: Field['tests'], span: Span): Field => ({ steps, name, tests: wanted, span });
  if (!absent) return field(tests, member.span);
  if (tests.length === 0) return field('absent', member.span);
  const presentSpan = { start: present[0]!.start, end: present.at(-1)!.end };
  return choice([[field(tests, presentSpan)], [field('absent', absent)]], member.span);
}

/** Undefined for a plain value. */
function readElement(element: PatternNode): Test | 'absent' | undefined {
  const { value } = element;
  if (value instanceof Map) return readOperator(element);
  if (Array.isArray(value)) {
    throw element.error('a list cannot hold another list', 'Give the values in one list; any of them may match.');
  }
  // As in EventBridge, an IPv6 address equals its other spellings.
  const ip = typeof value === 'string' && /^[\da-f]*:[\da-f:]*$/i.test(value) ? parseIp(value) : undefined;
  return ip && addressBlock(ip, 0);
}
