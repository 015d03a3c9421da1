import fc from 'fast-check';
import { test } from 'vitest';
import { checkProperty } from '../../../test/support/property.js';
import { DEADLINE_MS, LedgerWorld } from './testing/ledger-world.js';

const ACTIONS = [
  ...(['read', 'read', 'lend', 'lend', 'lend', 'lend', 'ack', 'ack', 'nack', 'nack'] as const),
  ...(['ackByCursor', 'leave', 'wait', 'bury', 'save', 'save', 'crash'] as const),
];

test('every event is settled at least once, in order and within bounds, whatever consumers and crashes do', () => {
  const partition = fc.array(fc.constantFrom(null, '', 'a', 'b'), { maxLength: 30, size: 'max' });
  const policy = fc.record({
    ordered: fc.boolean(),
    maxAttempts: fc.nat(3),
    maxInFlight: fc.integer({ min: 1, max: 8 }),
  });
  const steps = fc.array(fc.tuple(fc.constantFrom(...ACTIONS), fc.nat(DEADLINE_MS)), { maxLength: 120, size: 'max' });
  checkProperty(
    fc.property(fc.tuple(partition, partition), policy, fc.noBias(steps), (stream, chosen, actions) => {
      const waits = { ackDeadlineMs: DEADLINE_MS, minBackoffMs: 20, maxBackoffMs: DEADLINE_MS };
      const world = new LedgerWorld(stream, { ...chosen, ...waits, deadLetterStream: 'dead' });
      for (const [action, choice] of actions) {
        world[action](choice);
        world.check();
      }
      world.finish();
    }),
    150,
  );
});
