import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { checkProperty, seed } from '../../../test/support/property.js';
import { compileFilter } from './compile.js';
import { evaluate } from './evaluate.js';
import { explain } from './explain/explain.js';
import { attributes, eventText, patternText, whereText } from './testing/arbitraries.js';
import { damaged } from './testing/damage.js';
import { eventOf, pattern, refusalOf, where } from './testing/examples.js';

const ONE_SHORT_LINE = /^[^\p{Cc}\p{Cs}\p{Zl}\p{Zp}]{1,2500}$/u;

describe.each([
  ['where', where, whereText],
  ['pattern', pattern, patternText],
])('%s', (_, sourceOf, validText) => {
  test('any text compiles, or is refused in one line with a place', () => {
    checkProperty(
      fc.property(fc.oneof(damaged(validText), damaged(validText), fc.string({ unit: 'binary' })), (text) => {
        const error = refusalOf(sourceOf(text));
        expect(error?.message ?? explain(sourceOf(text), eventOf('{"a":[{"b":1}],"b":"a"}')).reason).toMatch(
          ONE_SHORT_LINE,
        );
        expect(error?.position ?? 0).toSatisfy((position: number) => position >= 0 && position <= text.length);
      }),
      6000,
    );
  });

  test('an explanation agrees with the evaluator', () => {
    checkProperty(
      fc.property(validText, eventText, attributes, (text, data, byName) => {
        const event = eventOf(data, byName);
        const { matches, reason } = explain(sourceOf(text), event);
        expect(matches).toBe(evaluate(compileFilter(sourceOf(text)), event));
        expect(reason).toMatch(ONE_SHORT_LINE);
      }),
      1500,
    );
  });

  test('generated filters match generated events often, but not mostly', () => {
    const conditions = fc.sample(validText, { seed, numRuns: 200 }).map((text) => compileFilter(sourceOf(text)));
    const events = fc.sample(eventText, { seed, numRuns: 50 }).map((data) => eventOf(data));
    const matches = events.flatMap((event) => conditions.filter((condition) => evaluate(condition, event)));
    expect(matches.length).toSatisfy((count: number) => count > 500 && count < 5000);
  });
});
