// A topic that an ordinary producer writes, and that knows nothing of Riffle.
import { Kafka, logLevel, Partitioners, type Producer } from 'kafkajs';
import { openLoop } from '#libs/load';
import { newId } from '#libs/toolkit';
import { alerts } from '../workloads/index.js';

export const TEAMS = 100;
const PARTITIONS = 3;
const FILL_BATCH = 1_000;

export interface TeamEvent {
  readonly n: number;
  readonly team: number;
  /** When it was due to be sent. */
  readonly at: number;
}

/** The same in every process of a machine. */
export function clockMs(): number {
  return Number(process.hrtime.bigint()) / 1e6;
}

export class Topic {
  private readonly bodies = alerts.events(1_000).map((event) => event.toString().slice(1));

  static async create(brokers: string[]): Promise<Topic> {
    const kafka = new Kafka({ brokers, logLevel: logLevel.NOTHING });
    const [admin, producer] = [kafka.admin(), kafka.producer({ createPartitioner: Partitioners.DefaultPartitioner })];
    const topic = `quotes-${newId()}`;
    await admin.createTopics({ topics: [{ topic, numPartitions: PARTITIONS }], waitForLeaders: false });
    await admin.disconnect();
    await producer.connect();
    return new Topic(topic, producer);
  }

  private constructor(
    readonly name: string,
    private readonly producer: Producer,
  ) {}

  async fill(count: number): Promise<void> {
    for (let first = 0; first < count; first += FILL_BATCH) {
      await this.send(Array.from({ length: FILL_BATCH }, (_, n) => this.valueOf(first + n, 0)));
    }
  }

  /** Sends whatever is due as soon as the last send has been answered. */
  async flow(perSecond: number, first: number, count: number): Promise<void> {
    const toClock = clockMs() - performance.now();
    const waiting: string[] = [];
    let sending: Promise<void> | undefined;
    const sendAll = async (): Promise<void> => {
      await Promise.resolve();
      while (waiting.length > 0) await this.send(waiting.splice(0));
      sending = undefined;
    };
    await openLoop(perSecond, count, (n, dueAtMs) => {
      waiting.push(this.valueOf(first + n, dueAtMs + toClock));
      sending ??= sendAll();
    });
    await sending;
  }

  close(): Promise<void> {
    return this.producer.disconnect();
  }

  private valueOf(n: number, at: number): string {
    return `{"n":${n},"team":${n % TEAMS},"at":${at.toFixed(2)},${this.bodies[n % this.bodies.length]}`;
  }

  private async send(values: readonly string[]): Promise<void> {
    await this.producer.send({ topic: this.name, acks: -1, messages: values.map((value) => ({ value })) });
  }
}
