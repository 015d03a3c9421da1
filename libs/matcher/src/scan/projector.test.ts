import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compileFilter, evaluate, MAX_EVENT_NESTING, readEvent } from '#libs/filter';
import { checkProperty } from '../../../../test/support/property.js';
import { eventText, patternText, whereText } from '../../../filter/src/testing/arbitraries.js';
import { damaged } from '../../../filter/src/testing/damage.js';
import { FilterIndex } from '../filter-index.js';
import { Projector } from './projector.js';

const where = (text: string) => compileFilter({ syntax: 'where', text });
const pattern = (text: string) => compileFilter({ syntax: 'pattern', text });

function project(conditions: ReturnType<typeof where>[], text: string | Buffer) {
  const index = new FilterIndex();
  for (const condition of conditions) index.add(condition);
  const data = Buffer.from(text);
  return Buffer.from(new Projector(index.paths).project(data, 0, data.length));
}

test('only the members that paths lead through are kept', () => {
  const text = '{"x":1, "a": {"skip":[1], "b": [1, {"c":2}], "b.c": {"d":1}}, "l":[{"n":1,"m":2}, 3, {}], "y": 2}';
  expect(project([where('a.b = 1 AND l[2].n = 1')], text).toString()).toBe(
    '{"a": {"b": [1, {"c":2}],"b.c": {"d":1}},"l":[{"n":1},3,{}]}',
  );
});

test('text that is not JSON anywhere leaves nothing', () => {
  const nested = (depth: number) => `${'['.repeat(depth)}{"a":1}${']'.repeat(depth)}`;
  const bad = ['{"a":1,"b":tru}', '{"a":1,}', '{"a":1} x', Buffer.from('{"a":1,"b":"\xff"}', 'latin1')];
  for (const text of [...bad, nested(MAX_EVENT_NESTING)]) expect(project([where('a = 1')], text)).toHaveLength(0);
  expect(project([where('a = 1')], nested(MAX_EVENT_NESTING - 1)).toString()).toBe(nested(MAX_EVENT_NESTING - 1));
});

test('filters judge a projection as they do the whole event', () => {
  const conditions = fc.array(fc.oneof(whereText.map(where), patternText.map(pattern)), { minLength: 1, maxLength: 3 });
  const texts = fc.array(fc.oneof({ arbitrary: eventText, weight: 4 }, damaged(eventText)), { minLength: 6 });
  checkProperty(
    fc.property(conditions, texts, (some, events) => {
      for (const text of events) {
        const [whole, projected] = [readEvent(Buffer.from(text)), readEvent(project(some, text))];
        expect(projected.data === undefined).toBe(whole.data === undefined);
        expect(some.map((each) => evaluate(each, projected))).toEqual(some.map((each) => evaluate(each, whole)));
      }
    }),
    500,
  );
});
