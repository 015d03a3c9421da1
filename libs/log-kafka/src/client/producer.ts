import { messageOf, RiffleError } from '#libs/errors';
import { surelyNotWritten } from '#libs/log';
import { formatBytes, MiB } from '#libs/toolkit';
import { encodeBatch, type Records, type Stamp } from '../records/batch-writer.js';
import type { Cluster } from './cluster.js';
import type { Deadline } from './deadline.js';
import { check, CODE, Setback } from './faults.js';
import { type PartitionRef, produce, type ProducerId } from './requests.js';

/** Holds the largest publish request with its CloudEvents headers. */
export const MAX_BATCH_BYTES: number = 16 * MiB;
const MAX_WRITE_BYTES = MAX_BATCH_BYTES - MiB;
const MAX_EPOCH = 2 ** 15 - 1;
const SEQUENCES = 2 ** 31;
const TOO_LARGE: readonly number[] = [CODE.messageTooLarge, CODE.recordListTooLarge];
const FORGOTTEN: readonly number[] = [CODE.outOfOrderSequence, CODE.unknownProducerId];

export function checkSize(records: Records): void {
  if (records.bytes.length <= MAX_WRITE_BYTES) return;
  const sizes = `${formatBytes(records.bytes.length)}, and the limit is ${formatBytes(MAX_WRITE_BYTES)}`;
  throw new RiffleError('INVALID_ARGUMENT', `One write to Kafka takes ${sizes}. Send less at a time.`);
}

/**
 * Sends batches to one partition, one at a time. A retry repeats the batch's sequence number, so Kafka stores it once.
 * After a batch is given up the next has a higher epoch, and once Kafka has that it refuses the one given up.
 */
export class Producer {
  private epoch: number;
  private sequence = 0;

  constructor(
    private readonly cluster: Cluster,
    private readonly ref: PartitionRef,
    private readonly id: ProducerId,
    private readonly transactionalId: string | null = null,
  ) {
    this.epoch = id.producerEpoch;
  }

  /** Whether it has run out of epochs, and must be replaced. */
  get isSpent(): boolean {
    return this.epoch >= MAX_EPOCH - 1;
  }

  /** Stores the records side by side, and returns the offset of the first. */
  async send(parts: readonly Records[], deadline: Deadline): Promise<number> {
    const { ref, transactionalId } = this;
    let batch = await encodeBatch(parts, this.stamp(), false);
    let isCompressed = false;
    let attemptsInDoubt = 0;
    try {
      const offset = await this.cluster.onLeader(ref, deadline, async (broker) => {
        for (;;) {
          attemptsInDoubt++;
          const { topics } = await broker.send(
            'write',
            produce(ref, batch, transactionalId, deadline.leftMs),
            deadline,
          );
          const answer = topics.find(({ topicName }) => topicName === ref.topic)?.partitions[0];
          if (answer?.partition !== ref.partition)
            throw new Setback(`${broker.name} did not answer for "${ref.topic}"`);

          const isFirstDoubt = attemptsInDoubt === 1;
          if (isFirstDoubt && TOO_LARGE.includes(answer.errorCode) && !isCompressed) {
            // The batch cannot be split, but a topic's limit applies to its compressed size.
            isCompressed = true;
          } else if (isFirstDoubt && FORGOTTEN.includes(answer.errorCode) && this.sequence > 0 && !transactionalId) {
            this.startEpoch();
          } else {
            try {
              check(answer, ref.topic);
            } catch (error) {
              // Most setbacks, a change of leader among them, can come after the leader has appended the batch.
              if (!(error instanceof Setback) || answer.errorCode === CODE.unknownTopicOrPartition) attemptsInDoubt--;
              throw error;
            }
            return Number(answer.baseOffset);
          }
          attemptsInDoubt--;
          batch = await encodeBatch(parts, this.stamp(), isCompressed);
        }
      });
      this.sequence = parts.reduce((sum, { count }) => sum + count, this.sequence) % SEQUENCES;
      return offset;
    } catch (cause) {
      if (attemptsInDoubt === 0) throw cause;
      if (!transactionalId) this.startEpoch();
      if (!surelyNotWritten(cause)) throw cause;
      throw new RiffleError('UNAVAILABLE', `An earlier try may have been stored. ${messageOf(cause)}`, { cause });
    }
  }

  private stamp(): Stamp {
    const { epoch, sequence } = this;
    const isTransactional = this.transactionalId !== null;
    return { producerId: BigInt(this.id.producerId), epoch, sequence, isTransactional, timeMs: Date.now() };
  }

  private startEpoch(): void {
    this.epoch++;
    this.sequence = 0;
  }
}
