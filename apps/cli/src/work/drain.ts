import type { Cluster, ClusterStatus } from '#libs/client';
import { RiffleError } from '#libs/errors';
import { pause } from '#libs/toolkit';
import { withProgress } from '../terminal/progress.js';
import { count } from '../terminal/words.js';

const CHECK_MS = 300;

/** Resolves with the member's whole id once the cluster shows the change. */
export async function drain(cluster: Cluster, member: string, undo: boolean, timeoutMs: number): Promise<string> {
  const id = await cluster.drain(member, { undo });
  const endMs = Date.now() + timeoutMs;
  let awaited: string | undefined = 'the others to hear';
  const watch = async (): Promise<void> => {
    while ((awaited = stillAwaited(await cluster.status(), id, undo))) {
      if (Date.now() > endMs) {
        throw new RiffleError(
          'DEADLINE_EXCEEDED',
          `Still waiting for ${awaited}. It goes on by itself: see "riffle cluster status".`,
        );
      }
      await pause(CHECK_MS);
    }
  };
  await withProgress(() => `Waiting for ${awaited}`, watch);
  return id;
}

function stillAwaited({ members, streams }: ClusterStatus, id: string, undo: boolean): string | undefined {
  if (members.find((member) => member.id === id)?.leaving === undo) return 'the others to hear';
  if (undo) return undefined;
  const zones = streams
    .flatMap((stream) => stream.zones)
    .filter(({ serving, loading }) => [...serving, ...loading].includes(id));
  const partitions = streams.flatMap((stream) => stream.partitions).filter(({ router }) => router === id);
  if (zones.length > 0) return `${count(zones.length, 'zone')} to be loaded elsewhere`;
  return partitions.length > 0 ? `${count(partitions.length, 'partition')} to move` : undefined;
}
