// or        = and { OR and }
// and       = unary { AND unary }
// unary     = NOT unary | "(" or ")" | ANY path "(" or ")" | predicate
// predicate = TRUE | FALSE | path | path comparison literal | literal comparison path | path IS [NOT] (NULL | MISSING)
//           | path [NOT] (BETWEEN literal AND literal | IN "(" literal { "," literal } ")" | (LIKE | ILIKE) text [ESCAPE text])
import type { Condition, Path, Span, Test } from '../form.js';
import { listTooLong, MAX_FILTER_NESTING, MAX_LIST_VALUES } from '../limits.js';
import {
  betweenTest,
  type Comparison,
  comparisonTest,
  type Literal,
  membershipTest,
  readLikeTest,
  seesQuote,
  takeLiteral,
  typeOfLiteral,
} from './literals.js';
import { END, Scanner } from './scanner.js';

const [BANG, DOUBLE_QUOTE, OPEN, CLOSE, COMMA, LESS, EQUALS, GREATER] = [
  0x21, 0x22, 0x28, 0x29, 0x2c, 0x3c, 0x3d, 0x3e,
];

const MIRRORED: Record<Comparison, Comparison> = { '=': '=', '<>': '<>', '<': '>', '<=': '>=', '>': '<', '>=': '<=' };

/** After a key named `any`, these show that it is not the keyword. */
const AFTER_PATH = ['and', 'or', 'not', 'is', 'between', 'like', 'ilike', 'in'];

export function parseWhere(text: string): Condition {
  return new Parser(new Scanner(text)).filter();
}

class Parser {
  private nesting = 0;

  constructor(private readonly scanner: Scanner) {}

  filter(): Condition {
    const condition = this.or();
    if (this.scanner.next !== END) throw this.scanner.expected('end');
    return condition;
  }

  private or(): Condition {
    const start = this.scanner.at;
    const first = this.and();
    if (!this.scanner.takeKeyword('or')) return first;
    const operands = [first, this.and()];
    while (this.scanner.takeKeyword('or')) operands.push(this.and());
    return { kind: 'or', operands, span: this.spanFrom(start) };
  }

  private and(): Condition {
    const start = this.scanner.at;
    const first = this.unary();
    if (!this.scanner.takeKeyword('and')) return first;
    const operands = [first, this.unary()];
    while (this.scanner.takeKeyword('and')) operands.push(this.unary());
    return { kind: 'and', operands, span: this.spanFrom(start) };
  }

  private unary(): Condition {
    const { scanner } = this;
    const start = scanner.at;
    if (scanner.next === OPEN) return this.parenthesised();
    if (scanner.takeKeyword('not')) return this.not(start);
    if (this.takeAny()) return this.any(start);
    const literal = takeLiteral(scanner);
    return literal === undefined ? this.pathFirst(start) : this.literalFirst(start, literal);
  }

  private not(start: number): Condition {
    // `NOT (...)` is one level, not two.
    const levels = this.scanner.next === OPEN ? 0 : 1;
    this.descend(levels, start);
    const operand = this.unary();
    this.nesting -= levels;
    return { kind: 'not', operand, span: this.spanFrom(start) };
  }

  private parenthesised(): Condition {
    this.descend(1, this.scanner.at);
    this.scanner.take(OPEN);
    const condition = this.or();
    if (!this.scanner.take(CLOSE)) throw this.scanner.expected('closing parenthesis');
    this.nesting--;
    return condition;
  }

  private descend(levels: number, position: number): void {
    this.nesting += levels;
    if (this.nesting <= MAX_FILTER_NESTING) return;
    const problem = `it is nested deeper than the limit of ${MAX_FILTER_NESTING}`;
    throw this.scanner.error(position, problem, 'A run of ANDs or of ORs needs no parentheses.');
  }

  private takeAny(): boolean {
    const { scanner } = this;
    const { end } = scanner;
    if (!scanner.takeKeyword('any')) return false;
    if (scanner.seesPath() && !AFTER_PATH.some((keyword) => scanner.sees(keyword))) return true;
    if (scanner.next === OPEN) throw scanner.expected('path after ANY');
    scanner.moveTo(end);
    return false;
  }

  private any(start: number): Condition {
    const { scanner } = this;
    const { at } = scanner;
    const path = scanner.path();
    if (path.root === 'envelope') {
      throw scanner.error(at, 'an attribute has no elements for ANY to try', "Compare it directly: $type = 'a'.");
    }
    if (scanner.next !== OPEN) throw scanner.expected('rest of ANY');
    const condition = this.parenthesised();
    return { kind: 'any', path, condition, span: this.spanFrom(start) };
  }

  private literalFirst(start: number, literal: Literal): Condition {
    const comparison = this.takeComparison();
    if (comparison) return this.mirrored(start, literal, comparison);
    if (typeof literal !== 'boolean') throw this.scanner.expected('comparison');
    return { kind: 'constant', value: literal, span: this.spanFrom(start) };
  }

  /** Reads the path of a comparison whose literal came first. */
  private mirrored(start: number, literal: Literal, comparison: Comparison): Condition {
    const { scanner } = this;
    const { end } = scanner;
    if (takeLiteral(scanner) !== undefined || !this.seesUnreservedPath()) {
      scanner.moveTo(end);
      throw scanner.expected('path');
    }
    return this.test(start, scanner.path(), comparisonTest(MIRRORED[comparison], literal));
  }

  private pathFirst(start: number): Condition {
    const { scanner } = this;
    if (!this.seesUnreservedPath()) throw scanner.expected('condition');
    const isQuoted = scanner.next === DOUBLE_QUOTE;
    const path = scanner.path();

    const comparison = this.takeComparison();
    if (comparison) {
      // In `"paid" = status`, only the left side can be the literal.
      if (isQuoted && path.root === 'data' && path.steps.length === 1 && this.seesOnlyPath()) {
        return this.mirrored(start, path.steps[0] as string, comparison);
      }
      return this.test(start, path, comparisonTest(comparison, this.literal()));
    }
    if (scanner.takeKeyword('is')) return this.is(start, path);

    const isNegated = scanner.takeKeyword('not');
    const test = this.takeKeywordTest();
    if (test) return this.negatedIf(isNegated, this.test(start, path, test));
    if (isNegated) throw scanner.expected('rest of NOT');
    if (scanner.next !== END && scanner.next !== CLOSE && !this.seesConnective()) throw scanner.expected('operator');
    return this.test(start, path, membershipTest([true]));
  }

  private is(start: number, path: Path): Condition {
    const isNegated = this.scanner.takeKeyword('not');
    const kind = this.scanner.sees('null') ? 'null' : 'missing';
    if (!this.scanner.takeKeyword(kind)) throw this.scanner.expected('rest of IS');
    return this.negatedIf(isNegated, { kind, path, span: this.spanFrom(start) });
  }

  private takeKeywordTest(): Test | undefined {
    const { scanner } = this;
    if (scanner.takeKeyword('between')) return this.between();
    if (scanner.takeKeyword('in')) return this.list();
    if (scanner.takeKeyword('like')) return readLikeTest(scanner, false);
    if (scanner.takeKeyword('ilike')) return readLikeTest(scanner, true);
    return undefined;
  }

  private between(): Test {
    const { scanner } = this;
    const low = this.literal();
    if (!scanner.takeKeyword('and')) throw scanner.expected('rest of BETWEEN');
    const { at } = scanner;
    const high = this.literal();
    if (typeOfLiteral(low) === typeOfLiteral(high)) return betweenTest(low, high);
    throw scanner.error(at, 'the ends of BETWEEN have different types', 'Make both numbers, texts or TIMESTAMPs.');
  }

  private list(): Test {
    const { scanner } = this;
    if (!scanner.take(OPEN)) throw scanner.expected('list');
    const literals = [this.literal()];
    while (scanner.take(COMMA)) {
      if (literals.length === MAX_LIST_VALUES) throw listTooLong(scanner.text, scanner.at);
      literals.push(this.literal());
    }
    if (!scanner.take(CLOSE)) throw scanner.expected('rest of list');
    return membershipTest(literals);
  }

  /** Where only a literal can stand, double quotes hold text. */
  private literal(): Literal {
    const literal = seesQuote(this.scanner) ? this.scanner.quotedText() : takeLiteral(this.scanner);
    if (literal === undefined) throw this.scanner.expected('value');
    return literal;
  }

  private takeComparison(): Comparison | undefined {
    const { scanner } = this;
    const { next, at } = scanner;
    if (next !== EQUALS && next !== LESS && next !== GREATER && next !== BANG) return undefined;
    const second = scanner.codeAt(at + 1);
    if (second === EQUALS || (next === LESS && second === GREATER)) {
      scanner.moveTo(at + 2);
      if (next === BANG || second === GREATER) return '<>';
      return next === EQUALS ? '=' : next === LESS ? '<=' : '>=';
    }
    if (next === BANG) return undefined;
    scanner.moveTo(at + 1);
    return next === EQUALS ? '=' : next === LESS ? '<' : '>';
  }

  private seesConnective(): boolean {
    return this.scanner.sees('and') || this.scanner.sees('or');
  }

  private seesUnreservedPath(): boolean {
    return this.scanner.seesPath() && !this.seesConnective() && !this.scanner.sees('not');
  }

  /** Whether what comes next is a path that cannot be read as a literal. */
  private seesOnlyPath(): boolean {
    const { scanner } = this;
    const { end, next } = scanner;
    if (!this.seesUnreservedPath()) return false;
    const path = takeLiteral(scanner) === undefined ? scanner.path() : undefined;
    scanner.moveTo(end);
    return path !== undefined && (next !== DOUBLE_QUOTE || (path.root === 'data' && path.steps.length > 1));
  }

  private test(start: number, path: Path, test: Test): Condition {
    return { kind: 'test', path, test, span: this.spanFrom(start) };
  }

  /** The operand of `x NOT IN (...)` has no text of its own, so the two share a span. */
  private negatedIf(isNegated: boolean, operand: Condition): Condition {
    return isNegated ? { kind: 'not', operand, span: operand.span } : operand;
  }

  private spanFrom(start: number): Span {
    return { start, end: this.scanner.end };
  }
}
