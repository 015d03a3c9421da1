import { count } from '../terminal/words.js';

export type Outcome = 'stored' | 'refused' | 'unknown';

/** Records by number, both ends included. */
export type Range = [first: number, last: number];

const RANGES_IN_WORDS = 8;

/** What became of each record, kept as ranges so that a long run of successes costs nothing. */
export class Tally {
  readonly ranges: Record<Outcome, Range[]> = { stored: [], refused: [], unknown: [] };
  stored = 0;

  /** Records of one outcome come in order, but for one that was refused before it could be queued. */
  add(record: number, outcome: Outcome): void {
    if (outcome === 'stored') this.stored++;
    const ranges = this.ranges[outcome];
    const last = ranges.at(-1);
    if (last && last[1] === record - 1) last[1] = record;
    else ranges.push([record, record]);
  }

  get isTooLongForWords(): boolean {
    return Object.values(this.ranges).some((ranges) => ranges.length > RANGES_IN_WORDS);
  }

  /** Says exactly what was and was not published, for a run that did not reach the end. */
  describeStop(stream: string, skipped: number, isRecordBad: boolean): string {
    const { stored, refused, unknown } = this.ranges;
    if (stored.length + unknown.length === 0) return 'Nothing was published.';
    const lastSent = Math.max(stored.at(-1)?.[1] ?? 0, unknown.at(-1)?.[1] ?? 0);
    const holes = refused.filter(([first]) => first < lastSent);
    const isUnbroken = stored.length === 1 && stored[0]![0] === skipped + 1 && unknown.length === 0;
    return [
      stored.length > 0 && `Published ${count(this.stored, 'event')} to ${stream} (${inWords(stored)}).`,
      unknown.length > 0 && `May or may not be published: ${inWords(unknown)}.`,
      `Not published: ${holes.length > 0 ? `${inWords(holes)}, and ` : ''}anything after record ${lastSent}.`,
      isUnbroken && `To go on from there, ${isRecordBad ? 'mend that line first, then ' : ''}give --skip ${lastSent}.`,
    ]
      .filter(Boolean)
      .join(' ');
  }
}

function inWords(ranges: readonly Range[]): string {
  const isOne = ranges.length === 1 && ranges[0]![0] === ranges[0]![1];
  const shown = ranges.slice(0, RANGES_IN_WORDS).map(([first, last]) => (first === last ? first : `${first}-${last}`));
  const more = ranges.length - shown.length;
  return `${isOne ? 'record' : 'records'} ${shown.join(', ')}${more > 0 ? ` and ${more} more ranges, listed on standard output` : ''}`;
}
