// Where to cut. A cut always falls on the roundest binary number between the ends that it parts, as in a radix tree.
// So its place does not depend on which rows came first, a tree fed in sorted order is as shallow as any other, and
// nothing ever has to be rebalanced. What adapts to the rows is the choice of axis and end.
import { EVERYWHERE } from '../terms/probe.js';
import { commonestAxes, NOT_ON_AXIS, type Row } from './row.js';

const SAMPLE_STRIDE = 8;
const MOST_AXES_TRIED = 12;

export interface Cell {
  readonly from: number;
  readonly middle: number;
  readonly to: number;
}

export interface CutChoice {
  readonly axis: number;
  readonly end: number;
  readonly cell: Cell;
}

/** The smallest aligned stretch of the line that has `low` in its lower half and `high` in its upper. */
export function cellAround(low: number, high: number): Cell {
  if (low < 0 && high >= 0) return { from: -Infinity, middle: 0, to: Infinity };
  // No more than one multiple of this first step lies between the two.
  let step = 2 ** Math.ceil(Math.log2(high - low) + 1);
  while (Math.floor(high / step) * step <= low) step /= 2;
  const middle = Math.floor(high / step) * step;
  while (middle % (2 * step) === 0) step *= 2;
  return { from: middle - step, middle, to: middle + step };
}

/**
 * The cut that leaves an event the fewest rows to read, or undefined if none parts the rows.
 * It is on an axis that at least `leastShare` of them have.
 */
export function bestCut(rows: readonly Row[], leastShare: number): CutChoice | undefined {
  const sample = rows.filter((_, index) => index % SAMPLE_STRIDE === 0);
  const best = cheapestCut(sample, leastShare);
  // The sample chooses the axis and the end, but the cell must hold every row.
  const cell = best && cellOfRows(rows, best.axis, best.end, leastShare);
  return cell ? { ...best, cell } : cheapestCut(rows, leastShare);
}

function cheapestCut(rows: readonly Row[], leastShare: number): CutChoice | undefined {
  let best: CutChoice | undefined;
  let leastCost = Infinity;
  for (const axis of commonestAxes(rows).slice(0, MOST_AXES_TRIED)) {
    for (let end = 0; end < 2; end++) {
      const cell = cellOfRows(rows, axis, end, leastShare);
      const cost = cell ? costOf(rows, axis, end, cell.middle) : Infinity;
      if (cost < leastCost) [best, leastCost] = [{ axis, end, cell: cell! }, cost];
    }
  }
  return best;
}

/** A cut that spares no reading, and only keeps buckets small. Undefined if the rows are all of one rule. */
export function cutByReference(rows: readonly Row[]): CutChoice | undefined {
  const cell = cellOfRows(rows, EVERYWHERE, 0, 0);
  return cell && { axis: EVERYWHERE, end: 0, cell };
}

function cellOfRows(rows: readonly Row[], axis: number, end: number, leastShare: number): Cell | undefined {
  let least = Infinity;
  let greatest = -Infinity;
  let onAxis = 0;
  for (let at = 0; at < rows.length; at++) {
    const index = rows[at]!.indexOf(axis);
    if (index === NOT_ON_AXIS) continue;
    const position = rows[at]!.position(index, end);
    if (position < least) least = position;
    if (position > greatest) greatest = position;
    onAxis++;
  }
  return onAxis >= leastShare * rows.length && least < greatest ? cellAround(least, greatest) : undefined;
}

/** For each side: how many rows, the least low end and the greatest high end. */
const sides = new Float64Array(6);
const EMPTY_SIDES = [0, Infinity, -Infinity, 0, Infinity, -Infinity];

/** How many rows an event would read, if events were spread evenly between the rows' finite ends. */
function costOf(rows: readonly Row[], axis: number, end: number, middle: number): number {
  for (let at = 0; at < sides.length; at++) sides[at] = EMPTY_SIDES[at]!;
  let first = Infinity;
  let last = -Infinity;
  for (let at = 0; at < rows.length; at++) {
    const row = rows[at]!;
    const index = row.indexOf(axis);
    if (index === NOT_ON_AXIS) continue;
    const side = row.position(index, end) < middle ? 0 : 3;
    const low = row.bound(index, 0);
    const high = row.bound(index, 1);
    sides[side]!++;
    if (low < sides[side + 1]!) sides[side + 1] = low;
    if (high > sides[side + 2]!) sides[side + 2] = high;
    first = Math.min(first, low === -Infinity ? high : low);
    last = Math.max(last, high === Infinity ? low : high);
  }

  let cost = rows.length;
  for (let side = 0; side < sides.length; side += 3) {
    const share = (Math.min(sides[side + 2]!, last) - Math.max(sides[side + 1]!, first)) / (last - first);
    if (share < 1) cost -= sides[side]! * (1 - Math.max(share, 0));
  }
  return cost;
}
