// Says in a few words what an event holds at a path.
import { follow, isScalar, membersOf, openArrays, type Scope, type Value } from '../event/paths.js';
import type { ParsedEvent } from '../event/read-event.js';
import { excerpt, quoted } from '../excerpt.js';
import type { Path, Test } from '../form.js';
import { testValue, typeOfScalar } from '../values/test-value.js';
import { foldCase } from '../values/text.js';

const SHOWN_VALUES = 5;
const BARE_KEY = /^[\p{ID_Start}_]\p{ID_Continue}*$/u;
const TYPE_NAMES = {
  string: 'text',
  number: 'a number',
  boolean: 'a boolean',
  null: 'null',
  instant: 'an RFC 3339 time',
};

/** A path as `where` writes it. */
export function pathText(path: Path): string {
  if (path.root === 'envelope') return `$${/^[\w-]+$/.test(path.name) ? excerpt(path.name) : keyText(path.name)}`;
  const steps = path.steps.map((step, index) =>
    typeof step === 'number' ? `[${step}]` : `${index > 0 ? '.' : ''}${keyText(step)}`,
  );
  return excerpt(steps.join(''), 100) || 'the value';
}

function keyText(key: string): string {
  return BARE_KEY.test(key) ? excerpt(key) : quoted(key, '"');
}

function valueText(value: Value): string {
  if (!isScalar(value)) return 'an object';
  return typeof value === 'string' ? quoted(value, "'") : excerpt(String(value));
}

/** `values` is not empty. With a test, says so if it cannot judge any of them. */
export function describeValues(path: Path, values: readonly Value[], test?: Test): string {
  const shown = values.slice(0, SHOWN_VALUES).map(valueText).join(', ');
  const more = values.length > SHOWN_VALUES ? ` and ${values.length - SHOWN_VALUES} more` : '';
  const holds = `${pathText(path)} ${values.length === 1 ? 'is' : 'holds'} ${shown}${more}`;

  if (!test || values.some((value) => isScalar(value) && testValue(test, value) !== undefined)) return holds;
  const wanted = typeWanted(test);
  const [only] = values;
  if (values.length > 1) return `${holds}, none of which is ${wanted}`;
  if (only === null || !isScalar(only)) return `${holds}, not ${wanted}`;
  return `${holds}, which is ${TYPE_NAMES[typeOfScalar(only)]}, not ${wanted}`;
}

function typeWanted(test: Test): string {
  switch (test.op) {
    case 'in': {
      const types = new Set(test.values.map((value) => TYPE_NAMES[typeOfScalar(value)]));
      return [...types, ...(test.instants ? [TYPE_NAMES.instant] : [])].join(' or ');
    }
    case 'range':
      return TYPE_NAMES[test.type];
    case 'like':
    case 'cidr':
      return TYPE_NAMES.string;
    case 'not':
      return typeWanted(test.test);
    case 'except':
      return 'a plain value';
  }
}

/** Why a path has no values. */
export function describeAbsence(path: Path, scope: Scope, event: ParsedEvent): string {
  const missing = `${pathText(path)} is missing`;
  if (path.root === 'envelope') {
    const name = path.name.toLowerCase();
    if (event.envelope.attribute(name) === undefined) return missing;
    return `${missing}, but ${pathText({ root: 'envelope', name })} differs only by case`;
  }
  if (event.problem) return event.problem;

  const prefix = (length: number): typeof path => ({ ...path, steps: path.steps.slice(0, length) }) as typeof path;
  let reached = [scope];
  for (const [index, step] of path.steps.entries()) {
    const next = reached.flatMap((from) => follow({ ...path, steps: [step] } as typeof path, from));
    if (next.length === 0) {
      const obstacle = describeObstacle(index === 0 ? undefined : pathText(prefix(index)), reached, step);
      return missing + (obstacle ?? describeNamesake(path, event));
    }
    reached = next;
  }
  return `${pathText(path)} is an empty array`;
}

/** Why `step` leads nowhere from the places that the path had reached, if there is more to say than that. */
function describeObstacle(from: string | undefined, reached: Scope[], step: string | number): string | undefined {
  const [only] = reached;
  if (from && reached.length === 1 && isScalar(only)) return `, because ${from} is ${valueText(only)}`;
  if (typeof step === 'number') {
    if (!from || reached.length > 1) return undefined;
    return `, because ${from} ${Array.isArray(only) ? `has length ${only.length}` : 'is not an array'}`;
  }
  const folded = foldCase(step);
  for (const object of openArrays(reached)) {
    for (const [key] of membersOf(object)) {
      if (foldCase(key) === folded) return `, but the key ${keyText(key)} differs only by case`;
      if (key.startsWith(`${step}.`)) return `, but there is a key ${keyText(key)}, which needs its double quotes`;
    }
  }
  return undefined;
}

function describeNamesake({ root, steps }: Exclude<Path, { root: 'envelope' }>, event: ParsedEvent): string {
  const [name] = steps;
  if (root !== 'data' || steps.length > 1 || typeof name !== 'string') return '';
  if (event.envelope.attribute(name) === undefined) return '';
  return ` from the data, but the envelope has ${pathText({ root: 'envelope', name })}`;
}
