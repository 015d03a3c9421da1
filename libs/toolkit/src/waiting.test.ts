import { getEventListeners } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { KeyedLock, Notifier, pause, repeatEvery, silentLogger, supervise, unlessAborted } from './index.js';

test("a lock runs one key's tasks in turn, past a failure, and holds up no other key", async () => {
  const lock = new KeyedLock();
  const release = new Notifier();
  const ran: string[] = [];
  const failing = lock.run('a', () => release.next().then(() => Promise.reject(new Error('first'))));
  const waiting = lock.run('a', async () => ran.push('a'));
  await lock.run('b', async () => ran.push('b'));
  await setImmediate();
  expect(ran).toEqual(['b']);
  release.notify();
  await expect(failing).rejects.toThrow('first');
  await waiting;
  expect(ran).toEqual(['b', 'a']);
});

test('a notifier wakes a waiter only once its condition holds, and leaves no listener on the signal', async () => {
  const notifier = new Notifier();
  const { signal } = new AbortController();
  let count = 0;
  const seen = notifier.until(() => count >= 2, signal).then(() => count);
  for (let step = 0; step < 3; step++) {
    count++;
    notifier.notify();
    await setImmediate();
  }
  expect(await seen).toBe(2);
  expect(getEventListeners(signal, 'abort')).toEqual([]);
});

test('an abort ends every kind of wait', async () => {
  const stop = new AbortController();
  const waits = Promise.allSettled([
    new Notifier().until(() => false, stop.signal),
    unlessAborted(new Promise(() => {}), stop.signal),
    pause(3_600_000, stop.signal),
    repeatEvery(3_600_000, 'chore', silentLogger, stop.signal, () => {}),
  ]);
  stop.abort('why');
  const [rejected, resolved] = [{ reason: 'why' }, { status: 'fulfilled' }];
  expect(await waits).toMatchObject([rejected, rejected, resolved, resolved]);
});

test('a supervised step is tried again, and each cause is logged once', async () => {
  const logger = { ...silentLogger, warn: vi.fn(), info: vi.fn() };
  const causes = ['down', 'down', 'full'];
  await supervise('task', logger, new AbortController().signal, async () => {
    if (causes.length > 0) throw new Error(causes.shift());
    return 'done';
  });
  expect(logger.warn.mock.calls.map(([{ cause }]) => cause)).toEqual(['down', 'full']);
  expect(logger.info).toHaveBeenCalledOnce();
});
