import { type Broker, CONNECTIONS_PER_LANE } from './broker.js';
import { Deadline } from './deadline.js';
import { fetch, type Fetched, type PartitionRef, type Wanted } from './requests.js';

const ROUND_MS = 2_000;
/** The last free connection is never parked for longer than this, so that a newcomer always finds one soon. */
const SHORT_POLL_MS = 5;
/** How long the reads of a poll that ran out wait for the other polls of its round, to go on as one. */
const GATHER_MS = 5;

interface Waiter {
  readonly wanted: Wanted;
  readonly resolve: (fetched: Fetched | undefined) => void;
  readonly reject: (error: unknown) => void;
}

export const keyOf = ({ topic, partition }: PartitionRef): string => `${topic}/${partition}`;

/**
 * The long polls to one broker. A poll cannot be changed once it is parked, so reads that come later start another. All
 * polls run out together at the end of a round, and their reads then share one.
 */
export class Poller {
  private waiters: Waiter[] = [];
  private polls = 0;
  private roundEndMs = 0;
  private isScheduled = false;

  constructor(private readonly broker: Broker) {}

  /** Resolves when the poll that carries it ends, which may be for the sake of another partition, or of none. */
  fetch(wanted: Wanted): Promise<Fetched | undefined> {
    return new Promise((resolve, reject) => {
      this.waiters.push({ wanted, resolve, reject });
      this.schedule();
    });
  }

  private schedule(): void {
    if (this.isScheduled || this.waiters.length === 0) return;
    this.isScheduled = true;
    const start = (): void => {
      this.isScheduled = false;
      while (this.waiters.length > 0 && this.polls < CONNECTIONS_PER_LANE) void this.poll();
    };
    if (this.polls > 0 && performance.now() >= this.roundEndMs - 1) setTimeout(start, GATHER_MS);
    else setImmediate(start);
  }

  private async poll(): Promise<void> {
    // A fetch can name a partition only once.
    const wanted = new Map<string, Wanted>();
    const riders: Waiter[] = [];
    for (const waiter of this.waiters.splice(0)) {
      const key = keyOf(waiter.wanted);
      if (!wanted.has(key)) wanted.set(key, waiter.wanted);
      (wanted.get(key)!.offset === waiter.wanted.offset ? riders : this.waiters).push(waiter);
    }

    const nowMs = performance.now();
    if (nowMs >= this.roundEndMs - 1) this.roundEndMs = nowMs + ROUND_MS;
    const waitMs = ++this.polls === CONNECTIONS_PER_LANE ? SHORT_POLL_MS : Math.ceil(this.roundEndMs - nowMs);
    try {
      const { partitions } = await this.broker.send(
        'poll',
        fetch([...wanted.values()], waitMs),
        new Deadline(),
        waitMs,
      );
      const answers = new Map(partitions.map((fetched) => [keyOf(fetched), fetched]));
      for (const rider of riders) rider.resolve(answers.get(keyOf(rider.wanted)));
    } catch (error) {
      for (const rider of riders) rider.reject(error);
    }
    this.polls--;
    this.schedule();
  }
}
