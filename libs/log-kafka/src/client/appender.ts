import { isRiffleError } from '#libs/errors';
import { getOrCreate, KiB } from '#libs/toolkit';
import type { Records } from '../records/batch-writer.js';
import type { Cluster } from './cluster.js';
import { Deadline } from './deadline.js';
import { check } from './faults.js';
import { keyOf } from './poller.js';
import { checkSize, Producer } from './producer.js';
import { initProducerId, type PartitionRef, type ProducerId } from './requests.js';

/** Well within the megabyte that a topic takes by default. */
const COALESCED_BYTES = 512 * KiB;

interface Write {
  readonly records: Records;
  readonly deadline: Deadline;
  readonly resolve: (offset: number) => void;
  readonly reject: (error: unknown) => void;
}

interface Queue {
  readonly ref: PartitionRef;
  readonly writes: Write[];
  isDraining: boolean;
  producer?: Producer;
}

/** Keeps the writes of each partition in order: one batch is in flight, and those that wait go together in the next. */
export class Appender {
  private readonly queues = new Map<string, Queue>();
  /** One id serves all partitions, since Kafka keeps its epoch and sequence for each apart. */
  private id: Promise<ProducerId> | undefined;

  constructor(private readonly cluster: Cluster) {}

  append(ref: PartitionRef, records: Records, deadline: Deadline): Promise<number> {
    checkSize(records);
    const queue = getOrCreate(this.queues, keyOf(ref), () => ({ ref, writes: [], isDraining: false }));
    const stored = new Promise<number>((resolve, reject) => queue.writes.push({ records, deadline, resolve, reject }));
    if (!queue.isDraining) void this.drain(queue);
    return deadline.limit(stored);
  }

  private async drain(queue: Queue): Promise<void> {
    const { writes } = queue;
    queue.isDraining = true;
    // Lets the writes that are made in one go share a batch.
    await Promise.resolve();
    while (writes.length > 0) {
      let count = 1;
      let bytes = writes[0]!.records.bytes.length;
      while (count < writes.length && (bytes += writes[count]!.records.bytes.length) <= COALESCED_BYTES) count++;
      await this.store(queue, writes.splice(0, count));
    }
    queue.isDraining = false;
  }

  private async store(queue: Queue, taken: readonly Write[]): Promise<void> {
    // The callers of the others have been told that time is up.
    const writes = taken.filter(({ deadline }) => deadline.leftMs > 0);
    const deadline = writes.at(-1)?.deadline;
    if (!deadline) return;
    try {
      if (queue.producer?.isSpent) queue.producer = this.id = undefined;
      queue.producer ??= new Producer(this.cluster, queue.ref, await this.producerId());
      let offset = await queue.producer.send(
        writes.map(({ records }) => records),
        deadline,
      );
      for (const { records, resolve } of writes) {
        resolve(offset);
        offset += records.count;
      }
    } catch (error) {
      if (writes.length > 1 && isRiffleError(error, 'INVALID_ARGUMENT')) {
        // One write must not fail for the fault of another.
        for (const write of writes) await this.store(queue, [write]);
      } else for (const { reject } of writes) reject(error);
    }
  }

  private producerId(): Promise<ProducerId> {
    if (this.id) return this.id;
    const deadline = new Deadline();
    const request = initProducerId({ transactionalId: null, transactionTimeout: 0 });
    this.id = this.cluster.onController(deadline, async (broker) => {
      const reply = await broker.send('write', request, deadline);
      check(reply, 'a producer id');
      return reply;
    });
    this.id.catch(() => (this.id = undefined));
    return this.id;
  }
}
