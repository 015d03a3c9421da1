import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { open } from 'lmdb';
import { RiffleError } from '#libs/errors';

const heldHere = new Set<string>();

/**
 * Keeps other servers out of a directory, and returns the way to let go. Node has no file locks, but LMDB has: it backs
 * each reader of a database with one that the system drops when the process dies. So the lock is an empty database that
 * its holder keeps reading.
 */
export async function lockDirectory(directory: string): Promise<() => Promise<void>> {
  const path = join(realpathSync(directory), 'owner.mdb');
  if (heldHere.has(path)) throw inUse(directory, process.pid);
  heldHere.add(path);
  try {
    const database = open({ path, overlappingSync: false });
    // Reading comes before looking, so that of two who start together at least one sees the other.
    const reading = database.useReadTransaction();
    const release = async (): Promise<void> => {
      reading.done();
      await database.close();
      heldHere.delete(path);
    };
    database.readerCheck();
    const readers = [...database.readerList().matchAll(/^\s*(\d+)\s/gm)].map(([, pid]) => Number(pid));
    const other = readers.find((pid) => pid !== process.pid);
    if (other === undefined) return release;
    await release();
    throw inUse(directory, other);
  } catch (error) {
    heldHere.delete(path);
    throw error;
  }
}

function inUse(directory: string, pid: number): RiffleError {
  return new RiffleError(
    'FAILED_PRECONDITION',
    `Another Riffle server (process ${pid}) is using ${directory}. Stop it, or choose another directory with --data.`,
  );
}
