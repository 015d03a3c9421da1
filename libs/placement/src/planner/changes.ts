// The changes that can be made to one zone, each with its best choice of servers.
import type { Aim } from '../cut.js';
import { splitZone } from '../split.js';
import { mergesOf } from '../tiling.js';
import type { Change, Entry, Ledger, Piece } from './ledger.js';

/** Undefined if every other server holds it already. */
export function moveOff(ledger: Ledger, entry: Entry, source: string): Change | undefined {
  const others = entry.holders.filter((id) => id !== source);
  const barred = new Map([[source, { load: Infinity, filters: Infinity }]]);
  const holders = ledger.pickHolders(entry.holders.length, entry.filters, others, barred);
  if (holders.length === others.length || holders.includes(source)) return undefined;
  return { kind: 'move', before: [entry], after: [{ ...entry, holders }] };
}

export function dropFrom(entry: Entry, source: string): Change {
  const holders = entry.holders.filter((id) => id !== source);
  return { kind: 'unreplicate', before: [entry], after: [{ ...entry, holders }] };
}

/** With one more holder, with two, and so on to a few more than its load needs. */
export function replications(ledger: Ledger, entry: Entry): Change[] {
  const held = entry.holders.length;
  const most = Math.max(held, Math.ceil(entry.load / ledger.meanLoad)) + 3;
  const holders = ledger.pickHolders(most, entry.filters, entry.holders);
  return holders.slice(held).map((_, added) => ({
    kind: 'replicate',
    before: [entry],
    after: [{ ...entry, holders: holders.slice(0, held + added + 1) }],
  }));
}

export function split(ledger: Ledger, entry: Entry, aim: Aim): (Change & { readonly how: string }) | undefined {
  const { sample } = entry.report;
  const cut = sample && splitZone(entry.zone, { ...sample, filterCount: entry.filters }, aim);
  if (!cut) return undefined;
  const after: Piece[] = [];
  const sides = cut.add.map((zone, side) => {
    const { filters, work } = cut.shares[side]!;
    return { zone, filters: entry.filters * filters, load: entry.load * work };
  });
  for (const side of sides.sort((a, b) => b.load - a.load)) {
    const busy = entry.load > 0 ? Math.round((entry.holders.length * side.load) / entry.load) : 0;
    const count = Math.max(ledger.replicas, Math.min(busy, entry.holders.length));
    after.push({ ...side, holders: ledger.pickHolders(count, side.filters, [], ledger.preview([entry], after)) });
  }
  return { kind: 'split', before: [entry], after, how: cut.isPartition ? 'partitioned by hash' : 'cut in two' };
}

/** The same cut with no new zone: a side that lies against a neighbour joins it, which moves the cut between the two. */
export function recuts(ledger: Ledger, { before, after: sides }: Change): (Change & { readonly how: string })[] {
  const entry = before[0]!;
  const zones = entry.stream.zones.map(({ zone }) => zone);
  const partners = mergesOf(zones).flatMap(({ remove }) => (remove.includes(entry.zone) ? remove : []));
  const neighbours = [...ledger.open].filter((other) => other !== entry && partners.includes(other.zone));
  if (neighbours.length === 0) return [];
  const joins = mergesOf([...zones.filter((zone) => zone !== entry.zone), ...sides.map(({ zone }) => zone)]);
  return joins.flatMap(({ remove, add }) => {
    const given = sides.find(({ zone }) => remove.includes(zone));
    const neighbour = neighbours.find(({ zone }) => remove.includes(zone));
    if (!given || !neighbour) return [];
    const filters = given.filters + neighbour.filters;
    if (filters > ledger.zoneBudget(entry.stream.filterCount)) return [];
    const kept = { ...sides.find((side) => side !== given)!, holders: entry.holders };
    const grown = { zone: add[0]!, filters, load: given.load + neighbour.load, holders: neighbour.holders };
    return { kind: 'recut', before: [entry, neighbour], after: [kept, grown], how: 'made smaller' };
  });
}
