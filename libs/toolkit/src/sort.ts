import { TimeSlice } from './time-slice.js';

const RUN_LENGTH = 4_096;

/** Sorts as `Array.sort` does, but shares the event loop: in one go, a million names would hold it for a second. */
export async function sortInSlices(texts: Iterable<string>): Promise<string[]> {
  const slice = new TimeSlice(256);
  const runs: string[][] = [];
  let run: string[] = [];
  for (const text of texts) {
    if (run.push(text) === RUN_LENGTH) {
      runs.push(run.sort());
      run = [];
    }
    if (slice.isSpent()) await slice.renew();
  }
  runs.push(run.sort());
  while (runs.length > 1) runs.push(await merge(runs.shift()!, runs.shift()!, slice));
  return runs[0]!;
}

async function merge(left: readonly string[], right: readonly string[], slice: TimeSlice): Promise<string[]> {
  const merged: string[] = [];
  for (let l = 0, r = 0; l < left.length || r < right.length;) {
    merged.push(r === right.length || (l < left.length && left[l]! <= right[r]!) ? left[l++]! : right[r++]!);
    if (slice.isSpent()) await slice.renew();
  }
  return merged;
}
