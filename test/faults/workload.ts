import { type Client, connect, type RiffleError, type Subscriber, type SubscribeOptions } from '#libs/client';
import { pause } from '#libs/toolkit';
import type { Random } from '../../bench/workloads/random.js';
import { range } from '../support/api.js';
import type { History, Publish, Rule, SubscriptionHistory, Version } from './history.js';

export const STREAM = 'faults';
const PARTITIONS = 3;
const BUCKETS = 20;
const PUBLISH_EVERY_MS = 100;
const EVENTS_PER_PUBLISH = 10;
const CHANGE_EVERY_MS = 400;
/** Large enough that routers cut events down to the paths in use. */
const PADDING = 'x'.repeat(400);
const POLICY = { ackDeadlineMs: 3_000, minBackoffMs: 20, maxBackoffMs: 100 };

const now = () => performance.now();
const buckets = (numbers: number[]): Rule[] => numbers.map((bucket) => ({ name: `b${bucket}`, equals: { bucket } }));

/** The salt changes a filter's text, and so its zone, and not what it matches. */
function filtersOf(rules: readonly Rule[], salt = 0) {
  return rules.map(({ name, equals }) => {
    const terms = Object.entries(equals).map(([field, value]) => `${field} = ${value}`);
    return { name, where: [...terms, `bucket > ${-1 - salt}`].join(' AND ') };
  });
}

/** Publishers, consumers and changes of filters, through the client library, which write down all that they see. */
export class Workload {
  readonly history: History = {
    partitions: PARTITIONS,
    publishes: [],
    subscriptions: [],
    faults: [],
    span: { from: 0, to: 0 },
  };
  private readonly clients: Client[] = [];
  private readonly stopping = new AbortController();
  private readonly writers: Promise<void>[] = [];
  private readonly readers: Promise<void>[] = [];
  /** The last change of filters that returned. Events carry it, so that each change has events that only it matches. */
  private wave = 0;
  admin!: Client;

  constructor(
    private readonly address: string,
    private readonly random: Random,
  ) {}

  async start() {
    this.admin = await this.connect();
    await this.admin.streams.create(STREAM, { partitions: PARTITIONS });
    await this.attend(await this.create('solitary', buckets(range(8))), 1);
    await this.attend(await this.create('shared', buckets(range(8, 6)), { solitary: false }), 2, 0.05);
    await this.attend(await this.create('ordered', buckets(range(8, 12)), { solitary: false, ordered: true }), 2, 0.05);
    const changing = await this.create('changing', this.nextRules(0));
    await this.attend(changing, 1);
    const rules = buckets(range(8, 3));
    const unnamed = this.note('unnamed', { rules, startedAt: now() });
    await this.consume(unnamed, { filters: filtersOf(rules) }, 0);
    unnamed.versions[0]!.returnedAt = now();

    this.history.span.from = now();
    this.writers.push(this.publish('a'), this.publish('b'), this.changeFilters(changing));
  }

  /** One that has no consumer until the end, and must then have all that was published after this returned. */
  createUnattended(name: string) {
    return this.create(name, buckets([this.random.below(BUCKETS)]), { attended: false });
  }

  /** What has not moved since that time: a partition of a subscription, or the catalog. */
  stillSince(time: number): string[] {
    const { subscriptions, publishes } = this.history;
    return subscriptions.flatMap(({ name, attended, deliveries, versions }) => {
      const recent = deliveries.slice(-500).filter(({ n }) => publishes[n]!.startedAt > time);
      const still = range(attended ? PARTITIONS : 0).filter(
        (each) => !recent.some(({ partition }) => partition === each),
      );
      const isStuck =
        versions.length > 1 && !versions.some(({ startedAt, returnedAt }) => startedAt > time && returnedAt);
      return [...still.map((partition) => `${name}/${partition}`), ...(isStuck ? ['changes of filters'] : [])];
    });
  }

  /** Stops writing, and gives consumers to the subscriptions that had none. */
  async quiesce() {
    this.history.span.to = now();
    this.stopping.abort();
    await Promise.all(this.writers);
    for (const each of this.history.subscriptions) if (!each.attended) await this.attend(each, 1);
  }

  /** The subscriptions that the server says are still behind. */
  async lagging(): Promise<string[]> {
    const { streams } = await this.admin.cluster.status();
    const behind = streams[0]!.partitions.filter(({ subscriptionLag }) => subscriptionLag !== 0);
    return streams[0]!.problem ? [streams[0]!.problem] : behind.map(({ partition }) => `partition ${partition}`);
  }

  async close() {
    this.stopping.abort();
    await Promise.allSettled(this.clients.map((client) => client.drain()));
    await Promise.all(this.readers);
  }

  private async connect() {
    const client = await connect({ server: this.address });
    this.clients.push(client);
    return client;
  }

  private note(name: string, version: Version, traits: Partial<SubscriptionHistory> = {}) {
    const plain = { ordered: false, solitary: true, attended: true };
    const subscription: SubscriptionHistory = { name, ...plain, ...traits, versions: [version], deliveries: [] };
    this.history.subscriptions.push(subscription);
    return subscription;
  }

  private async create(name: string, rules: Rule[], traits: Partial<SubscriptionHistory> = {}) {
    const startedAt = now();
    await this.admin.subscriptions.create(STREAM, name, {
      filters: filtersOf(rules),
      ordered: traits.ordered,
      ...POLICY,
    });
    return this.note(name, { rules, startedAt, returnedAt: now() }, traits);
  }

  private async attend(subscription: SubscriptionHistory, consumers: number, nackShare = 0) {
    for (const _ of range(consumers)) await this.consume(subscription, { name: subscription.name }, nackShare);
  }

  private async consume({ deliveries }: SubscriptionHistory, options: SubscribeOptions, nackShare: number) {
    const consumer = this.readers.length;
    let reconnections = 0;
    const client = options.name && !this.stopping.signal.aborted ? await this.connect() : this.admin;
    const subscriber: Subscriber = await client.subscribe(STREAM, { ...options, onStatus: () => reconnections++ });
    const read = async () => {
      for await (const event of subscriber) {
        const { partition, offset, attempt, filters } = event;
        const { n, padding } = event.json<{ n: number; padding: string }>();
        if (padding !== PADDING) throw new Error(`Event ${n} did not arrive whole.`);
        const nacked = this.random.fraction() < nackShare;
        deliveries.push({
          n,
          at: now(),
          connection: `${consumer}.${reconnections}`,
          partition,
          offset,
          attempt,
          filters,
          nacked,
        });
        if (nacked) event.nack();
        else event.ack();
      }
    };
    this.readers.push(read());
  }

  private async publish(name: string) {
    const publisher = (await this.connect()).publisher(STREAM);
    const { publishes } = this.history;
    for (const { signal } = this.stopping; !signal.aborted; await pause(PUBLISH_EVERY_MS, signal)) {
      for (const _ of range(EVENTS_PER_PUBLISH)) {
        const fields = { bucket: this.random.below(BUCKETS), wave: this.wave };
        const record: Publish = {
          n: publishes.length,
          key: `${name}${this.random.below(50)}`,
          fields,
          startedAt: now(),
        };
        publishes.push(record);
        publisher.publish({ key: record.key, data: { n: record.n, padding: PADDING, ...fields } }).then(
          ({ partition, offset }) => (record.stored = { partition, offset }),
          () => {},
        );
      }
    }
    await publisher.drain();
  }

  /** Some buckets always, some by chance, and one for the events of this and every earlier wave. */
  private nextRules(wave: number): Rule[] {
    const waves = range(wave + 1).map((each) => ({ name: `w${each}`, equals: { bucket: BUCKETS - 1, wave: each } }));
    return [...buckets(range(BUCKETS - 1).filter((bucket) => bucket < 6 || this.random.fraction() < 0.5)), ...waves];
  }

  private async changeFilters({ name, versions }: SubscriptionHistory) {
    const { subscriptions } = await this.connect();
    for (const { signal } = this.stopping; !signal.aborted; await pause(CHANGE_EVERY_MS, signal)) {
      const wave = versions.length;
      const version: Version = { rules: this.nextRules(wave), startedAt: now() };
      versions.push(version);
      while (!version.returnedAt && !signal.aborted) {
        try {
          await subscriptions.updateFilters(STREAM, name, { put: filtersOf(version.rules, wave), replaceAll: true });
          [version.returnedAt, this.wave] = [now(), wave];
        } catch (error) {
          if (!['UNAVAILABLE', 'DEADLINE_EXCEEDED'].includes((error as RiffleError).code)) throw error;
          version.isInDoubt = true;
          await pause(100);
        }
      }
    }
  }
}
