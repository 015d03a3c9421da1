import { IntList } from '../storage/grow.js';

/**
 * Added to a node's address, which is even, when the way to it led through a field with several values. A direct route
 * proves nothing there: the values that satisfy its parts may differ, and it may be reached once for each.
 */
export const AMONG_SEVERAL = 1;

/** What a search finds. */
export class Found {
  /** The slots of filters that match. */
  matches = new IntList();
  /** The references of filters that may match, some perhaps more than once. */
  readonly candidates = new IntList();
  /** How many nodes and rows were read. */
  reads = 0;
}
