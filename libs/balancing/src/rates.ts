/** How much of each new reading goes into a rate. */
const SMOOTHING = 0.5;

/** Turns counters that members report into smoothed rates. A counter that is not reported in a round is forgotten. */
export class Rates {
  private counters = new Map<string, { readonly value: number; readonly atMs: number }>();
  private rates = new Map<string, number>();
  private nextCounters: typeof this.counters = new Map();
  private nextRates: typeof this.rates = new Map();

  /**
   * The rate, by the second, of the sum of some members' counters. Undefined unless each was also reported in the round
   * before, since a figure from before a change says little about after it.
   */
  of(
    name: string,
    byMember: readonly (readonly [memberId: string, value: number])[],
    nowMs: number,
  ): number | undefined {
    let sum: number | undefined = byMember.length > 0 ? 0 : undefined;
    for (const [memberId, value] of byMember) {
      const key = `${memberId}/${name}`;
      const before = this.counters.get(key);
      this.nextCounters.set(key, { value, atMs: nowMs });
      if (sum === undefined || !before || value < before.value || nowMs <= before.atMs) sum = undefined;
      else sum += (1000 * (value - before.value)) / (nowMs - before.atMs);
    }
    const earlier = this.rates.get(name);
    const rate = sum === undefined ? earlier : SMOOTHING * sum + (1 - SMOOTHING) * (earlier ?? sum);
    if (rate !== undefined) this.nextRates.set(name, rate);
    return sum === undefined ? undefined : rate;
  }

  /** The last rate that was known, for use while there is no fresh one. */
  last(name: string): number {
    return this.nextRates.get(name) ?? 0;
  }

  endRound(): void {
    [this.counters, this.rates] = [this.nextCounters, this.nextRates];
    [this.nextCounters, this.nextRates] = [new Map(), new Map()];
  }
}
