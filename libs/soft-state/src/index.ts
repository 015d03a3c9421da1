/** What a cluster keeps outside its log. Any of it may vanish at any moment. */
export interface SoftState {
  /** Applies the update and drops the leases that have run out, all at once, and returns those that are left. */
  updateLeases(update: LeaseUpdate): Promise<Leases>;
  close(): void;
}

export interface LeaseUpdate {
  /** Each holder's description, by its id. */
  readonly renew: ReadonlyMap<string, string>;
  readonly release: readonly string[];
  readonly leaseMs: number;
}

export interface Leases {
  /** New whenever the store is found empty. */
  readonly era: string;
  /** Rises within an era whenever the descriptions or `settled` change. */
  readonly number: number;
  /**
   * False for one lease's time after the store was found empty, or had gone half that time with no update. Holders had
   * no way to renew then, so nothing runs out meanwhile.
   */
  readonly settled: boolean;
  readonly descriptions: readonly string[];
}
