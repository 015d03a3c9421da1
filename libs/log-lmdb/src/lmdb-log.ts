import { mkdirSync } from 'node:fs';
import { isRiffleError, messageOf, RiffleError } from '#libs/errors';
import type { EventBatch, Log, PartitionBounds, ReadOptions, Table, TopicSettings } from '#libs/log';
import { getOrCreate, KeyedLock, type Logger, repeatEvery } from '#libs/toolkit';
import { encodeChunks } from './chunk.js';
import { lockDirectory } from './directory-lock.js';
import { LmdbTable } from './lmdb-table.js';
import { Partition } from './partition.js';
import { checkRoomToOpen, Store } from './store.js';

/** The layout of keys and chunks in the file. */
const FORMAT = 1;
const RETENTION_INTERVAL_MS = 1_000;

interface Topic {
  readonly settings: TopicSettings;
  readonly partitions: readonly Partition[];
}

/** The embedded log: one directory, one process, synced to disk. */
export class LmdbLog implements Log {
  private readonly topics = new Map<string, Topic>();
  private readonly tables = new Map<string, LmdbTable>();
  private readonly topicChanges = new KeyedLock();
  private readonly closing = new AbortController();
  private readonly retention: Promise<void>;

  static async open(directory: string, logger: Logger): Promise<LmdbLog> {
    let unlock: (() => Promise<void>) | undefined;
    let store: Store | undefined;
    try {
      mkdirSync(directory, { recursive: true });
      checkRoomToOpen(directory);
      unlock = await lockDirectory(directory);
      store = new Store(directory);
      await checkFormat(store, directory);
      return new LmdbLog(store, unlock, logger);
    } catch (cause) {
      await store?.close();
      await unlock?.();
      if (isRiffleError(cause)) throw cause;
      const mend = 'Choose a directory that this user can write to with --data.';
      throw new RiffleError('FAILED_PRECONDITION', `Could not open ${directory}: ${messageOf(cause)}. ${mend}`, {
        cause,
      });
    }
  }

  private constructor(
    private readonly store: Store,
    private readonly unlock: () => Promise<void>,
    logger: Logger,
  ) {
    for (const key of store.keys<['topic', string]>(['topic'], ['topic', '\uffff'])) {
      this.adopt(key[1], store.getJson<TopicSettings>(key)!);
    }
    const chore = (): Promise<void> => this.applyRetention(Date.now());
    this.retention = repeatEvery(RETENTION_INTERVAL_MS, 'retention', logger, this.closing.signal, chore);
  }

  ensureTopic(topic: string, wanted: TopicSettings): Promise<void> {
    return this.topicChanges.run(topic, async () => {
      const partitions = Math.max(wanted.partitions, this.topics.get(topic)?.partitions.length ?? 0);
      const settings = { partitions, retentionMs: wanted.retentionMs, retentionBytes: wanted.retentionBytes };
      await this.store.commit((transaction) => transaction.putJson(['topic', topic], settings));
      this.adopt(topic, settings);
    });
  }

  deleteTopic(name: string): Promise<void> {
    return this.topicChanges.run(name, () =>
      this.store.commit((transaction) => {
        const topic = this.topics.get(name);
        if (!topic) return;
        for (const partition of topic.partitions) partition.erase(transaction);
        transaction.remove(['topic', name]);
        this.topics.delete(name);
        transaction.onFailure(() => this.topics.set(name, topic));
      }),
    );
  }

  async bounds(topic: string): Promise<PartitionBounds[]> {
    return this.topic(topic).partitions.map((partition) => partition.bounds);
  }

  async offsetsAt(topic: string, timeMs: number): Promise<number[]> {
    return this.topic(topic).partitions.map((partition) => partition.offsetAt(timeMs));
  }

  append(topic: string, number: number, events: readonly Buffer[]): Promise<number> {
    const chunks = encodeChunks(events);
    const bytes = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
    return this.store.commit((transaction) => {
      const partition = this.partition(topic, number);
      this.store.checkRoom(transaction, bytes);
      return partition.append(transaction, chunks, Date.now());
    });
  }

  async read(topic: string, number: number, from: number, { maxBytes, wait }: ReadOptions): Promise<EventBatch> {
    const { bounds, changed } = this.partition(topic, number);
    if (wait && from >= bounds.end) await changed.next(wait);
    return this.partition(topic, number).read(from, maxBytes);
  }

  async table(name: string): Promise<Table> {
    return getOrCreate(this.tables, name, () => new LmdbTable(this.store, name));
  }

  /** Drops what is too old or too much. This runs by itself every second. */
  async applyRetention(nowMs: number): Promise<void> {
    for (let dropped = true; dropped;) {
      dropped = await this.store.commit((transaction) => {
        for (const table of this.tables.values()) table.forgetOldDeletions(transaction, nowMs);
        const topics = [...this.topics.values()];
        return topics
          .flatMap(({ partitions, settings }) => partitions.map((each) => each.expire(transaction, settings, nowMs)))
          .includes(true);
      });
    }
  }

  async close(): Promise<void> {
    this.closing.abort();
    await this.retention;
    await this.store.close();
    await this.unlock();
  }

  private adopt(name: string, settings: TopicSettings): void {
    const known = this.topics.get(name)?.partitions ?? [];
    const partitions = Array.from(
      { length: settings.partitions },
      (_, n) => known[n] ?? new Partition(this.store, name, n),
    );
    this.topics.set(name, { settings, partitions });
  }

  private topic(name: string): Topic {
    const topic = this.topics.get(name);
    if (!topic) throw new RiffleError('NOT_FOUND', `The log has no topic "${name}". Its stream may have been deleted.`);
    return topic;
  }

  private partition(topic: string, number: number): Partition {
    const partition = this.topic(topic).partitions[number];
    if (!partition) throw new RiffleError('NOT_FOUND', `Topic "${topic}" has no partition ${number}.`);
    return partition;
  }
}

async function checkFormat(store: Store, directory: string): Promise<void> {
  const format = store.getJson<number>(['format']);
  if (format === undefined) await store.commit((transaction) => transaction.putJson(['format'], FORMAT));
  else if (format !== FORMAT) {
    const cause = `${directory} holds a log of format ${format}, and this release reads format ${FORMAT}.`;
    throw new RiffleError('FAILED_PRECONDITION', `${cause} Upgrade Riffle, or choose another directory with --data.`);
  }
}
