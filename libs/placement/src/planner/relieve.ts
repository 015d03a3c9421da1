// Evens out the work. A step is taken only if it clearly lowers a load that is clearly too high.
import { moveOff, replications, split } from './changes.js';
import { type Change, type Ledger, sumOf } from './ledger.js';

/** Times the mean load. Above BUSY a server is relieved; so is any above the mean while another is under UNUSED. */
export const [BUSY, UNUSED] = [1.2, 0.5];
/** Of the relieved server's load. Less could be noise, and be undone by the next report. */
const LEAST_GAIN = 0.06;
/** Of the mean load. Replicas cost memory and splits cost zones, so each must do this much better than a move. */
const HANDICAPS: Partial<Record<Change['kind'], number>> = { replicate: 0.05, split: 0.08 };
const LEAST_SPLIT_SHARE = 0.1;
const ZONES_TRIED = 3;

export function relieve(ledger: Ledger): void {
  for (const source of ledger.lightestFirst().reverse()) {
    while (!ledger.isFull && relieveOnce(ledger, source));
  }
}

function relieveOnce(ledger: Ledger, source: string): boolean {
  const { meanLoad } = ledger;
  const { load } = ledger.of(source);
  const lightest = ledger.lightestFirst()[0]!;
  const leastLoad = ledger.of(lightest).load;
  const isBusy = load > BUSY * meanLoad;
  if (load <= ledger.policy.idleWork || !(isBusy || (load > meanLoad && leastLoad < UNUSED * meanLoad))) return false;

  const entries = ledger.openOn(source).sort((a, b) => b.load / b.holders.length - a.load / a.holders.length);
  const heaviest = entries.slice(0, ZONES_TRIED);
  let best: (Change & { how?: string }) | undefined;
  let leastCost = Infinity;
  const consider = (change: Change | undefined): void => {
    if (!change || !ledger.allows(change)) return;
    const peak = ledger.peakOf(change, source);
    const addedLoad = Math.max(0, sumOf(change.after, (piece) => piece.load) - change.before[0]!.load);
    const cost = peak + addedLoad + (HANDICAPS[change.kind] ?? 0) * meanLoad;
    if (peak < (1 - LEAST_GAIN) * load && cost < leastCost) [best, leastCost] = [change, cost];
  };
  for (const entry of entries) consider(moveOff(ledger, entry, source));
  for (const entry of heaviest) replications(ledger, entry).forEach(consider);
  // Finding a cut takes far longer than the rest, so it is tried only when they fall short.
  const excess = (load - leastLoad) / 2;
  for (const entry of heaviest) {
    if (entry.load === 0 || leastCost <= Math.max(BUSY * meanLoad, load - excess)) break;
    const share = Math.max(LEAST_SPLIT_SHARE, Math.min(0.5, (excess * entry.holders.length) / entry.load));
    consider(split(ledger, entry, { by: 'work', share }));
  }
  if (!best) return false;

  const cause = isBusy
    ? `${source} carries ${(load / meanLoad).toFixed(2)} times the mean load`
    : `${lightest} has little to do`;
  const events = Math.round(best.before[0]!.report.eventsPerSecond);
  ledger.commit(
    best,
    `${cause}, and this zone takes ${events} events a second${best.how ? `, so it is ${best.how}` : ''}`,
  );
  return true;
}
