import { expect, test } from 'vitest';
import { LIMITS } from '#libs/api';
import { dueForHeartbeat } from './heartbeats.js';

test.each([
  [300, 5_000, 300],
  [3_000, LIMITS.heartbeatMs, 300],
  [20_000, LIMITS.heartbeatMs, 900],
])(
  '%i idle consumers each wait under %i ms, with at most %i heartbeats a round',
  (count, longestWaitMs, mostPerRound) => {
    const consumers = Array.from({ length: count }, () => ({ sentAtMs: 0, isWritable: true }));
    for (let nowMs = 1_050; nowMs < 100_000; nowMs += 1_050) {
      expect(nowMs - Math.min(...consumers.map(({ sentAtMs }) => sentAtMs))).toBeLessThan(longestWaitMs);
      const due = dueForHeartbeat(consumers, nowMs);
      expect(due.length).toBeLessThanOrEqual(mostPerRound);
      for (const consumer of due) consumer.sentAtMs = nowMs;
    }
  },
);
