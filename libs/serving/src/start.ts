import type { StreamRecord } from '#libs/catalog';
import type { Log } from '#libs/log';

export type Start = 'now' | 'start' | { readonly timeMs: number };

/** Turns a place in a stream into offsets, so that it means the same whenever and wherever it is used. */
export async function resolveStart(log: Log, { topic }: StreamRecord, start: Start): Promise<number[]> {
  if (typeof start === 'object') return log.offsetsAt(topic, start.timeMs);
  return (await log.bounds(topic)).map((bounds) => (start === 'now' ? bounds.end : bounds.start));
}
