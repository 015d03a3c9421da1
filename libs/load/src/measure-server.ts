import type { Client, Filter, Subscriber } from '#libs/client';
import { messageOf } from '#libs/errors';
import { newId, Notifier } from '#libs/toolkit';
import { type Latencies, LatencyRecorder } from './latency.js';
import { openLoop } from './open-loop.js';

/** How long it waits for the rest once none has come. */
const STRAGGLER_MS = 10_000;
/** A run that is killed leaves its stream behind, and that should not hold much for long. */
const RETENTION_MS = 3_600_000;

export interface LoadOptions {
  readonly rate: number;
  readonly warmUpMs: number;
  readonly durationMs: number;
  /** In all, dealt evenly over the subscriptions. */
  readonly filters: number;
  readonly subscriptions: number;
  readonly partitions: number;
  readonly eventBytes: number;
}

export interface LoadProgress {
  phase: 'setting up' | 'warming up' | 'measuring' | 'finishing';
  sent: number;
  delivered: number;
}

/** Of the events that were due after the warm-up. */
export interface LoadResult {
  readonly offered: number;
  readonly stored: number;
  readonly delivered: number;
  /** Stored, and not delivered by the end. */
  readonly missing: number;
  readonly duplicates: number;
  /** Delivered for a filter that they do not match. */
  readonly misdelivered: number;
  /** Events a second, until the last was delivered. */
  readonly rate: number;
  /** From when an event was due to be sent, until it was durable. */
  readonly publish: Latencies;
  /** From the same moment, until its consumer had it. */
  readonly delivery: Latencies;
  /** Why the first event that was not stored was not. */
  readonly failure?: string;
}

const [STORED, DELIVERED] = [1, 2];

/** Loads a server through a stream of its own, which it then deletes. Each event matches exactly one filter. */
export async function measureServer(
  client: Client,
  options: LoadOptions,
  progress: LoadProgress,
  signal: AbortSignal,
): Promise<LoadResult> {
  const stream = `bench-${newId()}`;
  await client.streams.create(stream, { partitions: options.partitions, retentionMs: RETENTION_MS });
  const subscribers: Subscriber[] = [];
  try {
    for (let index = 0; index < options.subscriptions && !signal.aborted; index++) {
      const name = `s${index}`;
      await client.subscriptions.create(stream, name, { filters: filtersOf(index, options), maxInFlight: 10_000 });
      subscribers.push(await client.subscribe(stream, { name, maxBufferedEvents: 4_096 }));
    }
    return await new LoadRun(options, progress).run(client, stream, subscribers, signal);
  } finally {
    await Promise.allSettled(subscribers.map((subscriber) => subscriber.close()));
    await client.streams.delete(stream);
  }
}

/** Filter n is for one of ten bands of price of one symbol. */
function* filtersOf(subscription: number, { filters, subscriptions }: LoadOptions): Iterable<Filter> {
  for (let n = subscription; n < filters; n += subscriptions) {
    const low = 10 * (n % 10);
    yield { name: `f${n}`, where: `symbol = 'S${Math.floor(n / 10)}' AND price >= ${low} AND price < ${low + 10}` };
  }
}

class LoadRun {
  private readonly warmUps: number;
  /** By event, the bits of what has become of it. */
  private readonly states: Uint8Array;
  private readonly publish = new LatencyRecorder();
  private readonly delivery = new LatencyRecorder();
  private readonly arrivals = new Notifier();
  private readonly counts = { offered: 0, missing: 0, duplicates: 0, misdelivered: 0 };
  private failure: string | undefined;
  private startMs = 0;
  private lastArrivalMs = 0;

  constructor(
    private readonly options: LoadOptions,
    private readonly progress: LoadProgress,
  ) {
    const eventsIn = (ms: number): number => Math.ceil((options.rate * ms) / 1000);
    this.warmUps = eventsIn(options.warmUpMs);
    this.states = new Uint8Array(this.warmUps + eventsIn(options.durationMs));
  }

  async run(
    client: Client,
    stream: string,
    subscribers: readonly Subscriber[],
    stop: AbortSignal,
  ): Promise<LoadResult> {
    const { options, progress, counts } = this;
    const broken = new AbortController();
    const signal = AbortSignal.any([stop, broken.signal]);
    for (const subscriber of subscribers) this.consume(subscriber).catch((error: unknown) => broken.abort(error));
    const publisher = client.publisher(stream);
    const padding = 'x'.repeat(options.eventBytes);
    const send = (n: number, dueAtMs: number): void => {
      if (n === 0) this.startMs = dueAtMs;
      progress.phase = n < this.warmUps ? 'warming up' : 'measuring';
      progress.sent++;
      if (n >= this.warmUps) counts.offered++;
      const filter = this.filterOf(n);
      const fields = `{"symbol":"S${Math.floor(filter / 10)}","price":${10 * (filter % 10) + (n % 10)}.25,"note":"`;
      const data = `${fields}${padding.slice(fields.length + 2)}"}`;
      publisher.publish({ id: String(n), data }).then(
        () => this.note(n, STORED, this.publish),
        (error: unknown) => (this.failure ??= n < this.warmUps ? undefined : messageOf(error)),
      );
    };
    await openLoop(options.rate, this.states.length, send, signal);
    progress.phase = 'finishing';
    await publisher.drain();
    for (let before = -1; counts.missing > 0 && progress.delivered > before && !signal.aborted;) {
      before = progress.delivered;
      await this.arrivals.within(STRAGGLER_MS, () => progress.delivered > before, signal);
    }
    broken.signal.throwIfAborted();

    const [publish, delivery] = [this.publish.summary(), this.delivery.summary()];
    const seconds = Math.max(counts.offered / options.rate, (this.lastArrivalMs - this.dueAt(this.warmUps)) / 1000);
    const rate = delivery.count === 0 ? 0 : delivery.count / seconds;
    return {
      ...counts,
      stored: publish.count,
      delivered: delivery.count,
      rate,
      publish,
      delivery,
      failure: this.failure,
    };
  }

  private async consume(subscriber: Subscriber): Promise<void> {
    for await (const event of subscriber) {
      const n = Number(event.id);
      event.ack();
      if (event.filterCount !== 1 || event.filters[0] !== `f${this.filterOf(n)}`) this.counts.misdelivered++;
      else if (this.states[n]! & DELIVERED) this.counts.duplicates++;
      else {
        this.progress.delivered++;
        this.lastArrivalMs = performance.now();
        this.note(n, DELIVERED, this.delivery);
        this.arrivals.notify();
      }
    }
  }

  /** An event may be delivered before its publisher hears that it was stored. */
  private note(n: number, step: number, latencies: LatencyRecorder): void {
    const before = this.states[n]!;
    this.states[n] = before | step;
    if (n < this.warmUps) return;
    if (before === STORED) this.counts.missing--;
    else if (before === 0 && step === STORED) this.counts.missing++;
    latencies.record(performance.now() - this.dueAt(n));
  }

  private dueAt(n: number): number {
    return this.startMs + (1000 * n) / this.options.rate;
  }

  /** Scattered, so that the index is not read in order. */
  private filterOf(n: number): number {
    return (Math.imul(n, 0x9e3779b1) >>> 0) % this.options.filters;
  }
}
