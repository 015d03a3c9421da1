// The layout of the tree's four kinds of node, as offsets in words from the start of an arena block.
//
// The top of the tree is a trie of routes' keys: forks, with short waiting lists where a fork is not yet worth its
// room. Where a route's keys end, its intervals go into a range tree of cuts and buckets.

/** Every node's first word. */
export const Kind = { fork: 1, waiting: 2, cut: 3, bucket: 4 } as const;

/** Leads on by term, through a table of (term, child) pairs. The root keeps its children in the dictionary instead. */
export const Fork = {
  count: 1,
  capacity: 2,
  /** The range tree of the routes whose keys end here. */
  ended: 3,
  /** Another fork, whose terms are ruled out: a child is searched unless the event has its term. */
  unless: 4,
  cells: 6,
} as const;

/** A list of routes that have keys left. */
export const Waiting = { count: 1, capacity: 2, entries: 3 } as const;

/** One of them: its rule, its offset in that rule, and one more term that an event must have, or NO_TERM. */
export const Entry = { rule: 0, route: 1, term: 2, words: 3 } as const;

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

/** A bucket's header. Its `Shape` says where the rest lies. */
export const Bucket = {
  shape: 1,
  /** How many rows it holds, and the most that it has held. */
  count: 2,
  used: 3,
  // The rest is there only if it has slices.
  /** How many rows are in the slices, and how many there were when the frame was fitted. */
  indexed: 4,
  framed: 5,
  /** 1 if the slices leave out something about some row, and so can never be sure. */
  isRough: 6,
  /** How many rows have taken another's place since the frame was fitted. */
  replaced: 7,
  frame: 8,
} as const;

/** One axis of a frame: a place on it is `(place - origin) * scale` steps along. */
export const Frame = { axis: 0, origin: 2, scale: 4, words: 6 } as const;
