/** Runs one long poll at a time, which is cut short when the question that it asks has gone stale. */
export class Interruptible {
  private current: AbortController | undefined;

  /** Gives undefined if it was interrupted, however the work ended. */
  async run<Result>(work: (signal: AbortSignal) => Promise<Result>): Promise<Result | undefined> {
    const { signal } = (this.current = new AbortController());
    try {
      const result = await work(signal);
      return signal.aborted ? undefined : result;
    } catch (error) {
      if (signal.aborted) return undefined;
      throw error;
    }
  }

  interrupt(): void {
    this.current?.abort();
  }
}
