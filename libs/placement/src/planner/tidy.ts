// Undoes splits and replicas that are no longer needed, but only so far that nothing comes near being needed again.
import { mergesOf } from '../tiling.js';
import { dropFrom } from './changes.js';
import type { Change, Entry, Ledger } from './ledger.js';
import { BUSY, UNUSED } from './relieve.js';
import type { StreamLoad } from './types.js';

/** Times the mean load. Tidying keeps every server between these. */
const [MOST, LEAST] = [BUSY - 0.15, UNUSED + 0.25];
/** Of a zone's budget. */
const MERGED_FILTERS = 0.6;

export function tidy(ledger: Ledger, streams: readonly StreamLoad[]): void {
  const attempt = (changes: readonly Change[], reason: string): void => {
    const change = ledger.isFull ? undefined : changes.find((each) => isHarmless(ledger, each));
    if (change) ledger.commit(change, reason);
  };

  for (const entry of ledger.open) {
    if (entry.holders.length <= ledger.policy.replicas) continue;
    const busiestFirst = entry.holders.toSorted((a, b) => ledger.of(b).load - ledger.of(a).load);
    attempt(
      busiestFirst.map((id) => dropFrom(entry, id)),
      `fewer than ${entry.holders.length} servers can take its events`,
    );
  }

  for (const stream of streams.filter(({ zones }) => zones.length > 1)) {
    const entries = [...ledger.open].filter((entry) => entry.stream === stream);
    const entryOf = new Map(entries.map((entry) => [entry.zone, entry]));
    for (const { remove, add } of mergesOf(stream.zones.map(({ zone }) => zone))) {
      const [a, b] = remove.map((zone) => entryOf.get(zone));
      if (!a || !b || !ledger.open.has(a) || !ledger.open.has(b)) continue;
      // Sums, though what the two have in common will count only once.
      const merged = { zone: add[0]!, filters: a.filters + b.filters, load: a.load + b.load };
      if (merged.filters > MERGED_FILTERS * ledger.zoneBudget(stream.filterCount)) continue;
      const onto = ({ holders }: Entry): Change => ({ kind: 'merge', before: [a, b], after: [{ ...merged, holders }] });
      const changes = a.load >= b.load ? [onto(a), onto(b)] : [onto(b), onto(a)];
      attempt(changes, `the two have only ${merged.filters} filters, and one's holders can do the work of both`);
    }
  }
}

function isHarmless(ledger: Ledger, change: Change): boolean {
  const { meanLoad, policy } = ledger;
  const quiet = policy.idleWork / 2;
  const isQuiet = ledger.staying.every((id) => ledger.of(id).load <= quiet);
  const keepsBalance = [...ledger.preview(change.before, change.after)].every(([id, { load }]) => {
    const rise = load - ledger.of(id).load;
    // A zone that was pared to relieve a server stays so while that server is busy.
    if (Math.abs(rise) <= 1e-9 * meanLoad) return load <= Math.max(BUSY * meanLoad, policy.idleWork);
    return rise > 0 ? load <= Math.max(MOST * meanLoad, quiet) : isQuiet || load >= LEAST * meanLoad;
  });
  return keepsBalance && ledger.allows(change);
}
