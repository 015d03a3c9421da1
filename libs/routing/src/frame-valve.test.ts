import { expect, test } from 'vitest';
import { MiB } from '#libs/toolkit';
import { FrameValve } from './frame-valve.js';
import type { LiveFrame } from './router-service.js';

test('a gateway that stops reading is sent a bounded amount, and then word of where the log has got to', () => {
  const sent: LiveFrame[] = [];
  const unwritten: (() => void)[] = [];
  const encode = (frame: LiveFrame) => (sent.push(frame), Buffer.alloc(frame.to > frame.from ? MiB : 0));
  const valve = new FrameValve(encode, (_, onWritten) => unwritten.push(onWritten));
  for (let from = 0; from < 100; from++) valve.send({ from, to: from + 1, serial: from, hits: [] });
  expect(sent.map(({ to }) => to)).toEqual([1, 2, 3, 4]);

  while (unwritten.length > 0) unwritten.shift()!();
  valve.send({ from: 100, to: 101, serial: 99, hits: [] });
  expect(sent.slice(4)).toEqual([
    { from: 100, to: 100, serial: 99, hits: [] },
    { from: 100, to: 101, serial: 99, hits: [] },
  ]);
});
