// Chooses each clause's route from what the filters seen so far have in common: the most telling key first, lists
// followed only as far as a budget of copies allows, and a negation only if many filters share it.
import type { IntList } from '../storage/grow.js';
import type { Vocabulary } from '../terms/vocabulary.js';
import { type Clause, type Cover, type Interval, type Key, strongestFirst } from './clause.js';
import { writeInterval } from './intervals.js';
import { MOST_INTERVALS, routeHead } from './route.js';

/** Any filter may have this many entries in the tree. One with long lists may have a few for each value. */
const FREE_COPIES = 128;
const COPIES_PER_VALUE = 4;
/** How many clauses may each follow a list that they share. */
const MOST_SHARERS = 16;
/** Up to this many, an event is likely to lie on most axes, and forks by axis are best kept few and near the root. */
const FEW_AXES = 16;
/** A term's tally is how many clauses have ruled it out, or this. */
const POPULAR = -1;

export class Planner {
  private popularCount = 0;

  constructor(private readonly vocabulary: Vocabulary) {}

  /** Appends the number of routes, and then each. */
  writeRoutes(cover: Cover, out: IntList): void {
    const sharers = cover.length > 1 ? countSharers(cover) : undefined;
    out.push(cover.length);
    for (const clause of cover) {
      const intervals = this.chooseIntervals(clause);
      const keys = this.chooseKeys(clause, FREE_COPIES / cover.length, sharers);
      // All that share a range tree have their first axis in common.
      const lead = intervals[0]?.axis;
      if (lead) {
        const key = { probe: lead, terms: [lead.marker], isRuledOut: false };
        if (this.vocabulary.axisCount <= FEW_AXES) keys.unshift(key);
        else keys.push(key);
      }

      out.push(routeHead(keys.length, intervals.length, clause.isExact && cover.length === 1));
      for (const interval of intervals) writeInterval(out, interval);
      for (const { terms, isRuledOut } of keys) {
        out.push(terms.length);
        for (const term of terms) out.push(isRuledOut ? ~term : term);
      }
    }
  }

  /** One for each axis, those with two ends first. */
  private chooseIntervals(clause: Clause): Interval[] {
    if (clause.intervals.length < 2) return clause.intervals;
    const chosen: Interval[] = [];
    for (const interval of clause.intervals) {
      const twin = chosen.findIndex(({ axis }) => axis.field === interval.axis.field && axis.ask === interval.axis.ask);
      if (twin < 0) chosen.push(interval);
      else chosen[twin] = this.join(chosen[twin]!, interval, clause);
    }
    sortFew(chosen, (a, b) => Number(isOpen(a)) - Number(isOpen(b)) || a.axis.id - b.axis.id);
    if (chosen.length <= MOST_INTERVALS) return chosen;
    clause.isExact = false;
    return chosen.slice(0, MOST_INTERVALS);
  }

  private join(a: Interval, b: Interval, clause: Clause): Interval {
    if (a.axis === b.axis && isOpen(a) && isOpen(b)) {
      const joined = { axis: a.axis, low: Math.max(a.low, b.low), high: Math.min(a.high, b.high) };
      return isOpen(joined) ? joined : { ...joined, axis: this.vocabulary.spanOf(a.axis) };
    }
    clause.isExact = false;
    return isOpen(a) ? b : a;
  }

  private chooseKeys(clause: Clause, freeCopies: number, sharers: Map<Key, number> | undefined): Key[] {
    sortFew(clause.keys, strongestFirst);
    let budget = Math.max(freeCopies, 1);
    for (const key of clause.keys) {
      const share = Math.min(COPIES_PER_VALUE, MOST_SHARERS / (sharers?.get(key) ?? 1));
      budget = Math.max(budget, key.terms.length * share);
    }

    const chosen: Key[] = [];
    for (const key of clause.keys) {
      const { length } = key.terms;
      // A list of most of its field's values would cost many copies, and turn few events away.
      const isWasteful = length > 4 && length * 4 > key.probe.termCount && chosen.length + clause.intervals.length > 0;
      if (key.isRuledOut ? this.isPopular(key.terms[0]!) : length <= budget && !isWasteful) {
        this.vocabulary.startAsking(key.probe);
        chosen.push(key);
        budget /= length;
      } else clause.isExact = false;
    }
    return chosen;
  }

  /**
   * Most events pass most negations, so each one that is followed is one more subtree to search. The bar therefore
   * rises with their number, and a million filters can raise about sixty over it.
   */
  private isPopular(term: number): boolean {
    const { dictionary } = this.vocabulary;
    const tally = dictionary.tallyOf(term);
    if (tally === POPULAR) return true;
    const isPopular = tally + 1 >= 4 * (this.popularCount + 1) ** 2;
    dictionary.setTally(term, isPopular ? POPULAR : tally + 1);
    if (isPopular) this.popularCount++;
    return isPopular;
  }
}

function isOpen({ low, high }: Interval): boolean {
  return low === -Infinity || high === Infinity;
}

function countSharers(cover: Cover): Map<Key, number> {
  const sharers = new Map<Key, number>();
  for (const { keys } of cover) for (const key of keys) sharers.set(key, (sharers.get(key) ?? 0) + 1);
  return sharers;
}

/** An insertion sort: on two or three items, several times as fast as `sort`. */
function sortFew<Item>(items: Item[], order: (a: Item, b: Item) => number): void {
  for (let sorted = 1; sorted < items.length; sorted++) {
    const item = items[sorted]!;
    let at = sorted;
    for (; at > 0 && order(item, items[at - 1]!) < 0; at--) items[at] = items[at - 1]!;
    items[at] = item;
  }
}
