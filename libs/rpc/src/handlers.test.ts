import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { halfClosed } from './handlers.js';

test('an end is meant, unless a cancel follows it, even some turns of the event loop later', async () => {
  const call = { cancelled: false };
  expect(await halfClosed(call)).toBe(true);
  const isMeant = halfClosed(call);
  for (let turn = 0; turn < 3; turn++) await setImmediate();
  call.cancelled = true;
  expect(await isMeant).toBe(false);
});
