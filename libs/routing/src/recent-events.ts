import type { Log } from '#libs/log';
import { MiB } from '#libs/toolkit';

const EVENTS = 1_000;
const BYTES = 4 * MiB;
const PARTITIONS = 16;

/** A sample of a topic's last events. Each partition gives as many as its share of all that the topic holds. */
export async function recentEvents(log: Log, topic: string): Promise<Buffer[]> {
  const filled = (await log.bounds(topic))
    .map(({ start, end }, partition) => ({ partition, end, held: end - start, lot: Math.random() }))
    .filter(({ held }) => held > 0)
    .sort((a, b) => a.lot - b.lot)
    .slice(0, PARTITIONS);
  const total = filled.reduce((sum, { held }) => sum + held, 0);
  const read = async ({ partition, end, held }: (typeof filled)[number]): Promise<readonly Buffer[]> => {
    const count = Math.min(held, Math.ceil((EVENTS * held) / total));
    let bytesLeft = (BYTES * held) / total;
    const { events } = await log.read(topic, partition, end - count, { maxBytes: Math.ceil(bytesLeft) });
    return events.slice(0, count).filter(({ length }) => (bytesLeft -= length) >= 0);
  };
  return (await Promise.all(filled.map(read))).flat();
}
