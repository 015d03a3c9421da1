/** How many things each member has. */
export class Tally {
  private readonly counts = new Map<string, number>();

  constructor(ids: readonly string[] = []) {
    this.replace([], ids);
  }

  of(id: string): number {
    return this.counts.get(id) ?? 0;
  }

  replace(before: readonly string[], after: readonly string[]): void {
    for (const id of before) this.counts.set(id, this.of(id) - 1);
    for (const id of after) this.counts.set(id, this.of(id) + 1);
  }
}
