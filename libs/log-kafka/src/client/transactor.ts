import { isRiffleError, RiffleError } from '#libs/errors';
import { KeyedLock } from '#libs/toolkit';
import type { Records } from '../records/batch-writer.js';
import type { Broker } from './broker.js';
import type { Cluster } from './cluster.js';
import { Deadline } from './deadline.js';
import { check } from './faults.js';
import { checkSize, Producer } from './producer.js';
import {
  addPartitionsToTxn,
  endTxn,
  findCoordinator,
  initProducerId,
  type PartitionRef,
  type ProducerId,
} from './requests.js';

const TRANSACTION_COORDINATOR = 1;
/** Longer than a write may take. Kafka aborts the transaction of a dead writer after this, or at the next claim. */
const TRANSACTION_TIMEOUT_MS = 15_000;

/** Writes to one partition in transactions, under the topic's name as the transactional id. A later one fences it. */
export class Transactor {
  private readonly lock = new KeyedLock();
  private coordinatorId: number | undefined;
  private hasFailed = false;
  private id!: ProducerId & { transactionalId: string };
  private producer!: Producer;

  /** Kafka answers only once it has committed or aborted what the last holder of the id left open. */
  static async claim(cluster: Cluster, ref: PartitionRef): Promise<Transactor> {
    const transactor = new Transactor(cluster, ref);
    const transactionalId = ref.topic;
    const request = initProducerId({ transactionalId, transactionTimeout: TRANSACTION_TIMEOUT_MS });
    const deadline = new Deadline();
    await transactor.onCoordinator(deadline, async (broker) => {
      const reply = await broker.send('write', request, deadline);
      check(reply, transactionalId);
      transactor.id = { transactionalId, producerId: reply.producerId, producerEpoch: reply.producerEpoch };
      transactor.producer = new Producer(cluster, ref, reply, transactionalId);
    });
    return transactor;
  }

  private constructor(
    private readonly cluster: Cluster,
    private readonly ref: PartitionRef,
  ) {}

  /** Resolves once the commit is decided. Readers see it a moment later. ABORTED means that it was not committed. */
  write(records: Records, deadline: Deadline): Promise<number> {
    checkSize(records);
    return this.lock.run('', async () => {
      if (this.hasFailed) {
        throw new RiffleError('ABORTED', `The claim on "${this.ref.topic}" ended when a write failed. Claim it again.`);
      }
      try {
        await this.begin(deadline);
        const offset = await this.producer.send([records], deadline).catch((error: unknown) => {
          // Otherwise the open transaction would hold readers back until it times out.
          this.end(false, new Deadline()).catch(() => {});
          throw error;
        });
        await this.end(true, deadline);
        return offset;
      } catch (error) {
        this.hasFailed = true;
        throw error;
      }
    });
  }

  private begin(deadline: Deadline): Promise<void> {
    const { topic, partition } = this.ref;
    const request = addPartitionsToTxn({ ...this.id, topics: [{ topic, partitions: [partition] }] });
    return this.onCoordinator(deadline, async (broker) => {
      check((await broker.send('write', request, deadline)).errors[0]!.partitionErrors[0]!, topic);
    });
  }

  private async end(commit: boolean, deadline: Deadline): Promise<void> {
    const request = endTxn({ ...this.id, transactionResult: commit });
    let attempts = 0;
    try {
      await this.onCoordinator(deadline, async (broker) => {
        attempts++;
        check(await broker.send('write', request, deadline), this.ref.topic);
      });
    } catch (cause) {
      if (attempts <= 1 || !isRiffleError(cause) || cause.code === 'UNAVAILABLE') throw cause;
      throw new RiffleError('UNAVAILABLE', `An earlier try may have been committed. ${cause.message}`, { cause });
    }
  }

  private onCoordinator(deadline: Deadline, attempt: (broker: Broker) => Promise<void>): Promise<void> {
    const { topic } = this.ref;
    return this.cluster.onController(deadline, async (anyBroker) => {
      let { coordinatorId } = this;
      this.coordinatorId = undefined;
      if (coordinatorId === undefined) {
        const request = findCoordinator({ coordinatorKey: topic, coordinatorType: TRANSACTION_COORDINATOR });
        const reply = await anyBroker.send('ask', request, deadline);
        check(reply, topic);
        coordinatorId = reply.coordinator.nodeId;
      }
      await attempt(this.cluster.broker(coordinatorId));
      this.coordinatorId = coordinatorId;
    });
  }
}
