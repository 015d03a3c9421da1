import fc from 'fast-check';
import { expect, test } from 'vitest';
import { checkProperty } from '../../../test/support/property.js';
import { fromDuration, toDuration } from './duration.js';

test('whole milliseconds survive the trip through a Duration', () => {
  expect(toDuration(1500)).toEqual({ seconds: 1, nanos: 500_000_000 });
  checkProperty(fc.property(fc.nat(2 ** 31 - 1), (ms) => fromDuration(toDuration(ms)) === ms));
});
