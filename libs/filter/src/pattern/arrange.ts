// Turns a pattern's clauses into a condition with Event Ruler's treatment of arrays.
//
// Fields under one key must hold in one element of it, so they are gathered under an `any`. Ruler takes fields in the
// order of their names, and asks whether one is absent only of the elements that earlier fields have chosen. So an
// absent field goes inside the `any` if a present one comes before it there, and otherwise it stays outside.
//
// A choice is kept whole where it can be. Where the grouping depends on its branch, its neighbours are copied into
// each branch, up to a limit.
import { FilterError } from '../filter-error.js';
import type { Condition, Path, Span } from '../form.js';
import { MAX_EXPANSION_BYTES, MAX_FILTER_NESTING } from '../limits.js';
import { EXISTS } from './operators.js';
import { allFields, type Choice, type Clause, type Field, fieldsOf, isChoice } from './read-pattern.js';

export function arrange(clauses: readonly Clause[], text: string): Condition {
  return new Arranger(text).all(clauses, 0);
}

/** Throughout, `depth` counts the steps that enclosing `any`s have taken. */
class Arranger {
  private copiedBytes = 0;
  private openExpansions = 0;

  constructor(private readonly text: string) {}

  all(clauses: readonly Clause[], depth: number): Condition {
    const isFlat = clauses.every((clause) => !isChoice(clause) && parentKey(clause, depth) === undefined);
    const operands = isFlat
      ? clauses.map((clause) => this.alone(clause, depth))
      : linkedGroups(clauses, depth).flatMap((group) => this.group(group, depth));
    return operands.length === 1 ? operands[0]! : { kind: 'and', operands };
  }

  /** Conditions that must all hold. */
  private group(clauses: readonly Clause[], depth: number): Condition[] {
    if (clauses.length === 1) return [this.alone(clauses[0]!, depth)];
    const choices = clauses.filter(isChoice);
    const straddling = choices.find(({ fields }) => !areUnderOneKey(fields, depth));
    if (straddling) return [this.expand(straddling, clauses, depth)];

    const firstPresent = firstName(allFields(clauses).filter(isPresent));
    const staysOutside = (clause: Clause): boolean => !isChoice(clause) && comesBefore(clause, firstPresent);
    const outside = clauses.filter(staysOutside).map((clause) => this.alone(clause, depth));
    const inside = clauses.filter((clause) => !staysOutside(clause));
    if (inside.length < 2) return [...outside, ...inside.map((clause) => this.alone(clause, depth))];

    const fields = allFields(inside);
    const firstSurelyPresent = firstName(
      inside.filter((clause): clause is Field => !isChoice(clause) && isPresent(clause)),
    );
    if (fields.some((field) => !isPresent(field) && comesBefore(field, firstSurelyPresent))) {
      const name = firstName(allFields(choices));
      const earliest = choices.find((choice) => choice.fields.some((field) => field.name === name))!;
      return [...outside, this.expand(earliest, inside, depth)];
    }

    let innerDepth = depth + 1;
    while (areUnderOneKey(fields, innerDepth)) innerDepth++;
    const path: Path = { root: 'dotted', steps: fields[0]!.steps.slice(depth, innerDepth) };
    return [...outside, { kind: 'any', path, condition: this.all(inside, innerDepth) }];
  }

  private alone(clause: Clause, depth: number): Condition {
    const { span } = clause;
    if (isChoice(clause))
      return { kind: 'or', operands: clause.branches.map((branch) => this.all(branch, depth)), span };

    const path: Path = { root: 'dotted', steps: clause.steps.slice(depth) };
    if (clause.tests === 'absent') {
      return { kind: 'not', operand: { kind: 'isTrue', operand: { kind: 'test', path, test: EXISTS } }, span };
    }
    if (clause.tests.length === 1) return { kind: 'test', path, test: clause.tests[0]!, span };
    return { kind: 'or', operands: clause.tests.map((test) => ({ kind: 'test', path, test })), span };
  }

  private expand(choice: Choice, clauses: readonly Clause[], depth: number): Condition {
    const others = clauses.filter((clause) => clause !== choice);
    const bytes = others.reduce((sum, { span }) => sum + span.end - span.start, 0);
    this.copiedBytes += bytes * (choice.branches.length - 1);
    if (this.copiedBytes > MAX_EXPANSION_BYTES || ++this.openExpansions > MAX_FILTER_NESTING) {
      throw this.tooManyCombinations(choice.span);
    }
    const operands = choice.branches.map((branch) => this.all([...branch, ...others], depth));
    this.openExpansions--;
    return { kind: 'or', operands };
  }

  private tooManyCombinations({ start }: Span): FilterError {
    const limit = `${MAX_EXPANSION_BYTES / 2 ** 20} MiB or ${MAX_FILTER_NESTING} levels`;
    const problem = `its choices multiply out past the limit of ${limit}`;
    return new FilterError(this.text, start, problem, 'Split it into several filters.');
  }
}

/** The key, at this depth, of the object that holds the field; undefined if the field is itself at this depth. */
function parentKey({ steps }: Field, depth: number): string | undefined {
  return steps.length > depth + 1 ? steps[depth] : undefined;
}

function areUnderOneKey(fields: readonly Field[], depth: number): boolean {
  const key = parentKey(fields[0]!, depth);
  return key !== undefined && fields.every((field) => parentKey(field, depth) === key);
}

/** Splits clauses into groups that look inside no key in common, and so cannot constrain each other. */
function linkedGroups(clauses: readonly Clause[], depth: number): (readonly Clause[])[] {
  if (areUnderOneKey(allFields(clauses), depth)) return [clauses];
  const keysOf = (clause: Clause): string[] =>
    fieldsOf(clause)
      .map((field) => parentKey(field, depth))
      .filter((key) => key !== undefined);
  const clausesByKey = new Map<string, Clause[]>();
  for (const clause of clauses) {
    for (const key of keysOf(clause)) if (!clausesByKey.get(key)?.push(clause)) clausesByKey.set(key, [clause]);
  }

  const groups: Clause[][] = [];
  const ungrouped = new Set(clauses);
  for (const first of ungrouped) {
    const group = new Set([first]);
    for (const member of group) {
      ungrouped.delete(member);
      for (const key of keysOf(member)) {
        for (const linked of clausesByKey.get(key) ?? []) group.add(linked);
        clausesByKey.delete(key);
      }
    }
    groups.push([...group]);
  }
  return groups;
}

function isPresent(field: Field): boolean {
  return field.tests !== 'absent';
}

/** By UTF-16 unit, as Java sorts. */
function firstName(fields: readonly Field[]): string | undefined {
  let first: string | undefined;
  for (const field of fields) if (comesBefore(field, first)) first = field.name;
  return first;
}

function comesBefore(field: Field, name: string | undefined): boolean {
  return name === undefined || field.name < name;
}
