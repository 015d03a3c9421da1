// The objects in a field's list, such as {"prefix": "a"}.
import { quoted } from '../excerpt.js';
import type { Bound, JsonNumber, LikePart, Scalar, Test } from '../form.js';
import type { Json } from '../json.js';
import { type IpAddress, parseIp } from '../values/ip.js';
import { appendLikePart } from '../values/like.js';
import { foldCase } from '../values/text.js';
import type { PatternNode } from './node.js';

/** Objects do not count: in EventBridge only leaves exist. */
export const EXISTS: Test = { op: 'except', tests: [] };

/** `'absent'` is `{"exists": false}`, which is about the field and not about one value. */
type Operator = (operand: PatternNode) => Test | 'absent';

const OPERATORS: ReadonlyMap<string, Operator> = new Map<string, Operator>([
  ['prefix', (operand) => affix('prefix', operand)],
  ['suffix', (operand) => affix('suffix', operand)],
  ['equals-ignore-case', (operand) => textTest('equals-ignore-case', operand)],
  ['wildcard', (operand) => textTest('wildcard', operand)],
  ['anything-but', anythingBut],
  ['numeric', numeric],
  ['cidr', cidr],
  ['exists', exists],
  ['exactly', (operand) => ({ op: 'in', values: [textOf('exactly', operand)] })],
]);

export function isOperatorName(name: string): boolean {
  return OPERATORS.has(name);
}

export function readOperator(object: PatternNode): Test | 'absent' {
  const operand = onlyMember(object);
  const operator = OPERATORS.get(operand.key);
  if (operator) return operator(operand);
  const mend = `Use ${[...OPERATORS.keys()].join(', ')}. To look inside an array of objects, leave out the brackets.`;
  throw operand.error(`${quoted(operand.key, '"')} is not an operator`, mend);
}

function onlyMember(object: PatternNode): PatternNode {
  const [only, second] = object.members()!;
  if (only && !second) return only;
  const mend = 'Give each an object of its own, as in [{"prefix": "a"}, {"suffix": "z"}]; any one of them may match.';
  throw (second ?? object).error('expected an object with exactly one operator', mend);
}

function textOf(operator: string, operand: PatternNode): string {
  if (typeof operand.value === 'string') return operand.value;
  throw operand.error(`${operator} takes a string`, 'Put the value in double quotes, and give several an object each.');
}

const TEXT_OPERATORS = ['prefix', 'suffix', 'equals-ignore-case', 'wildcard'] as const;
type TextOperator = (typeof TEXT_OPERATORS)[number];

function textTest(operator: TextOperator, operand: PatternNode, ignoreCase = operator === 'equals-ignore-case'): Test {
  const text = textOf(operator, operand);
  const parts: LikePart[] = [];
  if (operator === 'suffix') parts.push('many');
  if (operator === 'wildcard') appendWildcard(parts, text, operand);
  else appendLikePart(parts, { text: ignoreCase ? foldCase(text) : text });
  if (operator === 'prefix') parts.push('many');
  return { op: 'like', parts, ignoreCase };
}

function appendWildcard(parts: LikePart[], wildcard: string, operand: PatternNode): void {
  for (const [piece] of wildcard.matchAll(/\*+|\\[*\\]?|[^*\\]+/g)) {
    if (piece.startsWith('**')) throw operand.error('a wildcard has two * in a row', 'One * matches any text.');
    if (piece === '\\') {
      const mend = 'In JSON, write \\\\* for a star and \\\\\\\\ for a backslash.';
      throw operand.error('a backslash in a wildcard must come before * or another backslash', mend);
    }
    appendLikePart(parts, piece === '*' ? 'many' : { text: piece.startsWith('\\') ? piece.slice(1) : piece });
  }
}

function affix(operator: 'prefix' | 'suffix', operand: PatternNode): Test {
  if (!(operand.value instanceof Map)) return textTest(operator, operand);
  const inner = onlyMember(operand);
  if (inner.key === 'equals-ignore-case') return textTest(operator, inner, true);
  throw inner.error(`${operator} cannot hold ${quoted(inner.key, '"')}`, 'Give it a string, or equals-ignore-case.');
}

function anythingBut(operand: PatternNode): Test {
  if (!(operand.value instanceof Map)) return { op: 'except', tests: [{ op: 'in', values: excludedValues(operand) }] };

  const inner = onlyMember(operand);
  const operator = TEXT_OPERATORS.find((name) => name === inner.key);
  if (!operator) {
    throw inner.error(`anything-but cannot hold ${quoted(inner.key, '"')}`, `Use ${TEXT_OPERATORS.join(', ')}.`);
  }
  const tests = oneOrMore(inner).map((text) => {
    if (text.value === '' && (operator === 'prefix' || operator === 'suffix')) {
      throw text.error(`the ${operator} in anything-but is empty`, 'Give it at least one character.');
    }
    return textTest(operator, text);
  });
  return { op: 'except', tests };
}

function excludedValues(operand: PatternNode): Scalar[] {
  const nodes = oneOrMore(operand);
  const isOfListType = isNumber(nodes[0]!.value) ? isNumber : (value: Json): boolean => typeof value === 'string';
  const stray = nodes.find((node) => !isOfListType(node.value));
  if (!stray) return nodes.map((node) => node.value as Scalar);
  throw stray.error('anything-but takes only strings, or only numbers', 'For other values, use where text with <>.');
}

function oneOrMore(operand: PatternNode): PatternNode[] {
  const nodes = operand.elements() ?? [operand];
  if (nodes.length === 0) throw operand.error(`the list of ${operand.key} is empty`, 'Give it at least one value.');
  return nodes;
}

function isNumber(value: Json | undefined): value is JsonNumber {
  return typeof value === 'number' || typeof value === 'bigint';
}

function numeric(operand: PatternNode): Test {
  const terms = (operand.elements() ?? []).map((term) => term.value);
  const takeBound = (exclusive: string, inclusive: string): Bound<JsonNumber> | undefined => {
    const [comparison, value] = terms;
    if ((comparison !== exclusive && comparison !== inclusive) || !isNumber(value)) return undefined;
    terms.splice(0, 2);
    return { value, inclusive: comparison === inclusive };
  };
  if (terms.length === 2 && terms[0] === '=' && isNumber(terms[1])) return { op: 'in', values: [terms[1]] };

  const low = takeBound('>', '>=');
  const high = takeBound('<', '<=');
  if (terms.length > 0 || !(low ?? high)) {
    const mend = 'Write ["=", 5], [">", 0], ["<=", 9] or, with the lower end first, [">", 0, "<=", 9].';
    throw operand.error('numeric takes one or two comparisons, each with an unquoted number', mend);
  }
  if (low && high && low.value >= high.value) {
    throw operand.error('the lower end of numeric is not below the upper end', 'Swap them, or use "=" for one number.');
  }
  return { op: 'range', type: 'number', ...(low && { low }), ...(high && { high }) };
}

function cidr(operand: PatternNode): Test {
  const text = textOf('cidr', operand);
  const [, address = '', length] = /^([^/]+)\/(\d{1,3})$/.exec(text) ?? [];
  const ip = parseIp(address);
  const hostBits = (ip?.family === 4 ? 32 : 128) - Number(length);
  if (ip && hostBits >= 0) return addressBlock(ip, hostBits);
  throw operand.error(`${quoted(text, '"')} is not a CIDR block`, 'Write one such as 10.0.0.0/24 or 2001:db8::/32.');
}

export function addressBlock({ family, address }: IpAddress, hostBits: number): Test {
  const hostMask = (1n << BigInt(hostBits)) - 1n;
  return { op: 'cidr', family, first: address & ~hostMask, last: address | hostMask };
}

function exists(operand: PatternNode): Test | 'absent' {
  if (typeof operand.value === 'boolean') return operand.value ? EXISTS : 'absent';
  throw operand.error('exists takes true or false', 'Write it without quotes.');
}
