// The layout of the tree's four kinds of node, as offsets in words from the start of an arena block.
//
// The top of the tree is a trie of routes' keys: forks, with short waiting lists where a fork is not yet worth its
// room. Where a route's keys end, its intervals go into a range tree of cuts and buckets.

/** Every node's first word. */
export const Kind = { fork: 1, waiting: 2, cut: 3, bucket: 4 } as const;

/** Leads on by term, through a table of (term, child) pairs. */
export const Fork = {
  count: 1,
  capacity: 2,
  /** The range tree of the routes whose keys end here. */
  ended: 3,
  /** Another fork, whose terms are ruled out: a child is searched unless the event has its term. */
  unless: 4,
  cells: 6,
} as const;

/** Pairs of a rule and the offset in it of a route. Every event that comes here has them all as candidates. */
export const Waiting = { count: 1, capacity: 2, entries: 4 } as const;

/** Parts rows by one end of their interval on one axis. */
export const Cut = {
  axis: 1,
  /** 0 to part them by their low ends, 1 by their high ends. */
  end: 2,
  /** The rows that have no interval on the axis. */
  others: 3,
  /** The two sides: the rows below `middle`, and the rest. */
  sides: 4,
  words: 20,
} as const;

/** A cut's offsets in floats. */
export const CutFloat = {
  /** For each side, the least low end and the greatest high end that it has ever held. */
  bounds: 3,
  /** The cut holds only ends from `from` up to, and not including, `to`. */
  from: 7,
  middle: 8,
  to: 9,
} as const;

/**
 * Rows of one size: a reference, `width` axes, padding to an even length, and a low and a high float for each axis.
 * A reference is a filter's slot if its route is direct, and otherwise the complement of its rule's address.
 */
export const Bucket = { count: 1, capacity: 2, width: 3, rows: 4 } as const;

/** How many words of a row come before its floats. */
export function rowHeadWords(width: number): number {
  return (width + 2) & ~1;
}

export function rowWords(width: number): number {
  return rowHeadWords(width) + 4 * width;
}
