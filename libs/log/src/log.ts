/**
 * All that is durable: topics of events, and compacted tables. A write resolves only once it is durable, and a read
 * never shows what is not. A topic that does not exist gives NOT_FOUND. `surelyNotWritten` tells the failures apart.
 */
export interface Log {
  /** Creates the topic, or brings its settings up to date. Partitions only grow. */
  ensureTopic(topic: string, settings: TopicSettings): Promise<void>;
  /** Does nothing if there is no such topic. */
  deleteTopic(topic: string): Promise<void>;
  /** By partition. */
  bounds(topic: string): Promise<PartitionBounds[]>;
  /** By partition, the first offset stored at or after this time, or else the end. */
  offsetsAt(topic: string, timeMs: number): Promise<number[]>;
  /**
   * Stores encoded `riffle.v1.Event`s side by side and returns the offset of the first. Calls for one partition are
   * stored in the order in which they were made.
   */
  append(topic: string, partition: number, events: readonly Buffer[]): Promise<number>;
  read(topic: string, partition: number, from: number, options: ReadOptions): Promise<EventBatch>;
  /** Opens a table, creating it if need be. */
  table(name: string): Promise<Table>;
  close(): Promise<void>;
}

export interface TopicSettings {
  readonly partitions: number;
  /** Zero means for ever. */
  readonly retentionMs: number;
  /** For each partition. Zero means no limit. */
  readonly retentionBytes: number;
}

export interface PartitionBounds {
  /** The oldest offset that retention has left. */
  readonly start: number;
  /** Where a reader that has read everything stands. */
  readonly end: number;
}

export interface ReadOptions {
  /** A target. A read that can make progress always does, and may go over by one stored batch. */
  readonly maxBytes: number;
  /** If there is nothing to read, waits until there is or this aborts. It may still come back with nothing. */
  readonly wait?: AbortSignal;
}

/** Accounts for every offset in [from, to). There may be holes, so `to` is the only way to know where to go on. */
export interface EventBatch {
  /** The offset asked for, or a later one if retention has dropped that. */
  readonly from: number;
  readonly to: number;
  /** Encoded `riffle.v1.Event`s. They may be slices of one large buffer: copy any that is to be kept. */
  readonly events: readonly Buffer[];
  readonly offsets: readonly number[];
  readonly storedAtMs: readonly number[];
}

/** One ordered sequence of writes that keeps, in the long run, only the last value of each key. */
export interface Table extends TableWriter {
  /** A reader that has reached this offset has seen every write that had resolved when this was called. */
  end(): Promise<number>;
  read(from: number, options: ReadOptions): Promise<TableBatch>;
  /**
   * Becomes the table's one writer. Once this resolves, no write of an earlier claim can land, and each fails with
   * ABORTED. After any failure, claim again.
   */
  claim(): Promise<TableWriter>;
}

export interface TableWriter {
  /** Stores all the entries side by side or none, and returns the offset of the first. */
  write(entries: readonly TableEntry[]): Promise<number>;
}

export interface TableEntry {
  readonly key: string;
  /** Null deletes the key. */
  readonly value: Buffer | null;
}

export interface TableBatch {
  readonly to: number;
  readonly entries: readonly (TableEntry & { readonly offset: number })[];
}
