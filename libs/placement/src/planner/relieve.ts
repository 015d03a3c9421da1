// Evens out the work. A step is taken only if it clearly lowers a load that is clearly too high.
import { moveOff, recuts, replications, split } from './changes.js';
import { type Change, type Entry, type Ledger, sumOf } from './ledger.js';

/** Times the mean load. Above BUSY a server is relieved; so is any above the mean while another is under UNUSED. */
export const [BUSY, UNUSED] = [1.2, 0.5];
/** Times the mean load. Nothing is spent on getting under ENOUGH; above DIRE, servers may take more filters than usual. */
export const [ENOUGH, DIRE] = [1.1, 1.27];
/** Of the relieved server's load. Less could be noise, and be undone by the next report. */
const LEAST_GAIN = 0.06;
/** Of the mean load. Replicas cost memory, recuts two loads and splits a zone, so each must do this much better than a move. */
const HANDICAPS: Partial<Record<Change['kind'], number>> = { replicate: 0.05, recut: 0.06, split: 0.08 };
const LEAST_SPLIT_SHARE = 0.1;
export const ZONES_TRIED = 3;
/** A zone with less than this share of a server's filters is not worth paring, nor is any if that adds this much load. */
const PARING_MARGIN = 0.1;

export function relieve(ledger: Ledger): void {
  const busiestFirst = ledger.lightestFirst().reverse();
  for (const source of busiestFirst) while (!ledger.isFull && relieveOnce(ledger, source));
  if (ledger.steps.length > 0) return;

  // What is still far too busy is so because no other server has room for its zones.
  const isDire = (source: string): boolean =>
    ledger.of(source).load > Math.max(DIRE * ledger.meanLoad, ledger.policy.idleWork);
  for (const source of busiestFirst) if (!ledger.isFull && isDire(source)) pare(ledger, source);
  if (ledger.steps.length > 0) return;

  ledger.allowedFilters = ledger.stretchedLimit;
  for (const source of busiestFirst) while (!ledger.isFull && isDire(source) && relieveOnce(ledger, source));
  ledger.allowedFilters = ledger.filterLimit;
}

/** Halves the filters of a server's busiest zone, so that the part with its hot keys comes to fit elsewhere. */
function pare(ledger: Ledger, source: string): void {
  const [entry] = busiestOn(ledger, source);
  if (!entry || entry.filters < PARING_MARGIN * ledger.filterLimit) return;
  const change = split(ledger, entry, { by: 'filters' });
  if (!change || !ledger.allows(change) || addedBy(change) > PARING_MARGIN * entry.load) return;
  ledger.commit(
    change,
    `${source} is too busy, and no other server has room for all ${entry.filters} filters of this zone`,
  );
}

function busiestOn(ledger: Ledger, server: string): Entry[] {
  return ledger.openOn(server).sort((a, b) => b.load / b.holders.length - a.load / a.holders.length);
}

function addedBy({ before, after }: Change): number {
  return Math.max(0, sumOf(after, ({ load }) => load) - sumOf(before, ({ load }) => load));
}

function relieveOnce(ledger: Ledger, source: string): boolean {
  const { meanLoad } = ledger;
  const { load } = ledger.of(source);
  const lightest = ledger.lightestFirst()[0]!;
  const leastLoad = ledger.of(lightest).load;
  const isBusy = load > BUSY * meanLoad;
  if (load <= ledger.policy.idleWork || !(isBusy || (load > meanLoad && leastLoad < UNUSED * meanLoad))) return false;

  const entries = busiestOn(ledger, source);
  const heaviest = entries.slice(0, ZONES_TRIED);
  let best: (Change & { how?: string }) | undefined;
  let leastCost = Infinity;
  const consider = (change: Change | undefined): void => {
    if (!change || !ledger.allows(change)) return;
    const peak = ledger.peakOf(change, source);
    const cost = Math.max(peak, ENOUGH * meanLoad) + addedBy(change) + (HANDICAPS[change.kind] ?? 0) * meanLoad;
    if (peak < (1 - LEAST_GAIN) * load && cost < leastCost) [best, leastCost] = [change, cost];
  };
  for (const entry of entries) consider(moveOff(ledger, entry, source));
  for (const entry of heaviest) replications(ledger, entry).forEach(consider);
  // Finding a cut takes far longer than the rest, so it is tried only when they fall short.
  const excess = (load - leastLoad) / 2;
  for (const entry of heaviest) {
    if (entry.load === 0 || leastCost <= Math.max(BUSY * meanLoad, load - excess)) break;
    const share = Math.max(LEAST_SPLIT_SHARE, Math.min(0.5, (excess * entry.holders.length) / entry.load));
    const cut = split(ledger, entry, { by: 'work', share });
    if (cut) [cut, ...recuts(ledger, cut)].forEach(consider);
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
