import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Random } from '../../../bench/workloads/random.js';
import { checkProperty, seed } from '../../../test/support/property.js';
import { attributes, envelopeOf, eventText, patternText, whereText } from '../../filter/src/testing/arbitraries.js';
import { CheckedIndex } from './testing/checked-index.js';
import { crowdEvent, crowdOf } from './testing/crowds.js';

const filterText = fc.oneof(whereText, patternText);
const event = fc.tuple(eventText, attributes);

/** Grows the index, churns it and drains it, with a check after each few changes. Returns the matches seen. */
function liveThrough(random: Random, peak: number, drawFilter: () => string, check: (index: CheckedIndex) => number) {
  const checked = new CheckedIndex();
  const slots: number[] = [];
  let matches = 0;
  for (const shareOfAdds of [1, 0.5, 0.1, 0.8, 0]) {
    for (let change = 0; change < peak; change++) {
      if (random.fraction() < shareOfAdds) slots.push(checked.add(drawFilter()));
      else if (slots.length > 0) checked.remove(slots.splice(random.below(slots.length), 1)[0]!);
      if (random.below(peak) < 12) matches += check(checked);
    }
  }
  return matches;
}

describe('FilterIndex agrees with the reference evaluator', () => {
  it('on a few filters of either syntax', () => {
    checkProperty(
      fc.property(fc.array(filterText, { maxLength: 6 }), fc.array(event, { maxLength: 8 }), (texts, events) => {
        const checked = new CheckedIndex(texts);
        for (const [data, byName] of events) checked.expectAgreement(data, envelopeOf(byName));
      }),
      300,
    );
  });

  it('on a thousand varied filters, through adds and removes', () => {
    const texts = fc.sample(filterText, { seed, numRuns: 1500 });
    const events = fc.sample(event, { seed, numRuns: 200 });
    checkProperty(
      fc.property(fc.noShrink(fc.integer()), (state) => {
        const random = new Random(state);
        const matches = liveThrough(
          random,
          1000,
          () => random.pick(texts),
          (checked) => {
            const [data, byName] = random.pick(events);
            return checked.expectAgreement(data, envelopeOf(byName)).length;
          },
        );
        expect(matches).toBeGreaterThan(1000);
      }),
      2,
    );
  });

  it('on crowds of similar filters, through adds and removes', () => {
    checkProperty(
      fc.property(fc.noShrink(fc.integer()), (state) => {
        const random = new Random(state);
        const check = (checked: CheckedIndex) => checked.expectAgreement(crowdEvent(random)).length;
        expect(liveThrough(random, 1200, crowdOf(random), check)).toBeGreaterThan(0);
      }),
      10,
    );
  });
});
