import { expect, test } from 'vitest';
import { LatencyRecorder } from './latency.js';
import { openLoop } from './open-loop.js';

test('a sender that is held up makes up every call, each with the time at which it was due', async () => {
  const calls: { dueAtMs: number; madeAtMs: number }[] = [];
  await openLoop(1_000, 50, (n, dueAtMs) => {
    calls.push({ dueAtMs, madeAtMs: performance.now() });
    if (n === 10) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30);
  });
  expect(calls.map(({ dueAtMs }) => Math.round(dueAtMs - calls[0].dueAtMs))).toEqual(
    Array.from({ length: 50 }, (_, n) => n),
  );
  expect(calls.filter(({ dueAtMs, madeAtMs }) => madeAtMs < dueAtMs)).toEqual([]);
  expect(calls[11].madeAtMs - calls[11].dueAtMs).toBeGreaterThan(25);
});

test('percentiles are right to three digits', () => {
  const recorder = new LatencyRecorder();
  expect(recorder.summary()).toEqual({ count: 0, p50Ms: 0, p99Ms: 0, p999Ms: 0, maxMs: 0 });
  for (let n = 1; n <= 10_000; n++) recorder.record(n / 100);
  const near = (ms: number) => expect.closeTo(ms, 0.5);
  expect(recorder.summary()).toEqual({
    count: 10_000,
    p50Ms: near(50),
    p99Ms: near(99),
    p999Ms: near(99.9),
    maxMs: near(100),
  });
});
