import { isRiffleError, messageOf, RiffleError } from '#libs/errors';
import type { ReadOptions, Table, TableBatch, TableEntry, TableWriter } from '#libs/log';
import type { Appender } from './client/appender.js';
import type { Cluster } from './client/cluster.js';
import { Deadline } from './client/deadline.js';
import { Setback } from './client/faults.js';
import type { Fetcher } from './client/fetcher.js';
import { END, offsetOf } from './client/offsets.js';
import type { PartitionRef } from './client/requests.js';
import { Transactor } from './client/transactor.js';
import type { Records } from './records/batch-writer.js';
import { entriesFromBatches, recordsFromEntries } from './records/entries.js';

/** A table in a compacted topic of one partition. A write is one batch, which Kafka stores whole or not at all. */
export class KafkaTable implements Table {
  private readonly ref: PartitionRef;
  private knownEnd = 0;

  constructor(
    topic: string,
    private readonly cluster: Cluster,
    private readonly fetcher: Fetcher,
    private readonly appender: Appender,
  ) {
    this.ref = { topic, partition: 0 };
  }

  /** The last stable offset, which a reader can reach at once even while a dead writer's transaction is open. */
  end(): Promise<number> {
    return this.askEnd(new Deadline());
  }

  async read(from: number, options: ReadOptions): Promise<TableBatch> {
    return entriesFromBatches(this.ref.topic, await this.fetcher.read(this.ref, from, options), options.maxBytes);
  }

  write(entries: readonly TableEntry[]): Promise<number> {
    return this.writeBy(entries, (records, deadline) => this.appender.append(this.ref, records, deadline));
  }

  async claim(): Promise<TableWriter> {
    const transactor = await Transactor.claim(this.cluster, this.ref);
    return { write: (entries) => this.writeBy(entries, (records, deadline) => transactor.write(records, deadline)) };
  }

  /** A write resolves only when `end` covers it: after its commit marker, and after any earlier transaction's. */
  private async writeBy(
    entries: readonly TableEntry[],
    store: (records: Records, deadline: Deadline) => Promise<number>,
  ): Promise<number> {
    if (entries.length === 0) return this.end();
    const deadline = new Deadline();
    const first = await store(recordsFromEntries(entries), deadline);
    await deadline.retry(async () => {
      // It is stored, so no failure here may pass for a refusal.
      const end = await this.askEnd(deadline).catch((error: unknown) => {
        throw isRiffleError(error, 'UNAVAILABLE')
          ? error
          : new RiffleError('UNAVAILABLE', `The write is stored, but could not be confirmed. ${messageOf(error)}`);
      });
      if (end < first + entries.length) throw new Setback(`a transaction on "${this.ref.topic}" is still open`);
    });
    return first;
  }

  private async askEnd(deadline: Deadline): Promise<number> {
    const end = await offsetOf(this.cluster, this.ref, END, deadline);
    return (this.knownEnd = Math.max(this.knownEnd, end));
  }
}
