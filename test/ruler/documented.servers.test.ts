// What docs/patterns.md says of Event Ruler is true. libs/filter checks what it says of Riffle.
import { expect, test } from 'vitest';
import { docRows } from '../../libs/filter/src/testing/examples.js';
import { askRuler } from './judges.js';

const WORDS: Record<string, string> = { '1': 'match', '0': 'no match', x: 'error', refused: 'refused' };

/** Each claim is a pattern, an event and Ruler's verdict. */
function expectRulerToAgree(claims: (string | undefined)[][]) {
  const trials = claims.map(([pattern, data]) => ({ patterns: [pattern!], events: [data!] }));
  const verdicts = askRuler(trials, 'keep last');
  expect(claims.map(([pattern, data], index) => [pattern, data, WORDS[verdicts[index]!]])).toEqual(claims);
}

test('the examples hold in Ruler too', () => {
  const operators = docRows('patterns.md', 'List', 'Matches', 'Does not match').flatMap(([list, yes, no]) => [
    [`{"x": ${list}}`, `{"x": ${yes}}`, 'match'],
    [`{"x": ${list}}`, `{"x": ${no}}`, 'no match'],
  ]);
  expectRulerToAgree([...operators, ...docRows('patterns.md', 'Pattern', 'Data', 'Result')]);
});

test('each listed difference is real', () => {
  const rows = docRows('patterns.md', 'Pattern', 'Data', 'Riffle', 'Ruler');
  expect(rows.filter(([, , riffle, ruler]) => riffle === ruler)).toEqual([]);
  expectRulerToAgree(rows.map(([pattern, data, , ruler]) => [pattern, data, ruler]));
});
