import type { Choice } from '../auto/choose.js';
import { Ledger, type Piece, sumOf } from './ledger.js';
import { BUSY } from './relieve.js';
import type { Holding, IndexServer, Policy, StreamLoad } from './types.js';

/**
 * Holders for the zones of a stream's new placement, with replicas enough for the load that it has now, so that it is
 * not short of servers from the moment that they take over. A quiet stream's zones get none, and may go anywhere.
 */
export function holdingsFor(
  { zones, burdens }: Choice,
  stream: StreamLoad,
  streams: readonly StreamLoad[],
  servers: readonly IndexServer[],
  policy: Policy,
): Holding[] {
  const ledger = new Ledger(streams, servers, policy);
  const old = [...ledger.open].filter((entry) => entry.stream === stream);
  const load = sumOf(old, (entry) => entry.load);
  if (load <= policy.idleWork) return zones.map((zone) => ({ zone, holders: [] }));

  const mostLoad = Math.max(BUSY * ledger.meanLoad, policy.idleWork);
  const pieces = zones.map((zone, at) => ({ zone, filters: burdens[at]!.filters, load: load * burdens[at]!.work }));
  const placed: Piece[] = [];
  for (const piece of pieces.sort((a, b) => b.load - a.load)) {
    const count = Math.max(ledger.replicas, Math.ceil(piece.load / mostLoad));
    placed.push({ ...piece, holders: ledger.pickHolders(count, piece.filters, [], ledger.preview(old, placed)) });
  }
  return placed.map(({ zone, holders }) => ({ zone, holders: holders.toSorted() }));
}
