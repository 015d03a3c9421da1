import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { open, type RootDatabase } from 'lmdb';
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
    // A server in another container may have this one's process id, and reading beside it would only stall.
    const [earlier] = readersOf(database);
    // Reading comes before looking again, so that of two who start together at least one sees the other.
    const reading = earlier === undefined ? database.useReadTransaction() : undefined;
    const release = async (): Promise<void> => {
      reading?.done();
      await database.close();
      heldHere.delete(path);
    };
    const other = earlier ?? readersOf(database).find((pid) => pid !== process.pid);
    if (other === undefined) return release;
    await release();
    throw inUse(directory, other);
  } catch (error) {
    heldHere.delete(path);
    throw error;
  }
}

/** The ids of the live processes that are reading. */
function readersOf(database: RootDatabase): number[] {
  database.readerCheck();
  return [...database.readerList().matchAll(/^\s*(\d+)\s/gm)].map(([, pid]) => Number(pid));
}

function inUse(directory: string, pid: number): RiffleError {
  return new RiffleError(
    'FAILED_PRECONDITION',
    `Another Riffle server (process ${pid}) is using ${directory}. Stop it, or choose another directory with --data.`,
  );
}
