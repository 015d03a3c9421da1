// Teams that each want 1% of a topic, run in a process of their own: by kafkajs consumers, or by Riffle's client.
import { once } from 'node:events';
import { Kafka, logLevel } from 'kafkajs';
import { connect } from '#libs/client';
import { LatencyRecorder } from '#libs/load';
import { newId, Notifier } from '#libs/toolkit';
import { clockMs, type TeamEvent } from './topic.js';

export interface TeamsOrder {
  readonly way: 'kafkajs' | 'riffle';
  /** The brokers, or the gateway. */
  readonly address: string;
  readonly topic: string;
  readonly teams: readonly number[];
  readonly from: 'start' | 'now';
  /** How many events they want in all. */
  readonly expected: number;
  /** Events before this one are a warm-up. */
  readonly firstTimed: number;
}

const order = JSON.parse(process.argv[2]!) as TeamsOrder;
const latencies = new LatencyRecorder();
const arrivals = new Notifier();
const seen = new Set<number>();

function take(team: number, event: TeamEvent): void {
  if (event.team !== team) throw new Error(`Team ${team} was given an event of team ${event.team}.`);
  if (event.n >= order.firstTimed) latencies.record(clockMs() - event.at);
  if (seen.add(event.n).size === order.expected) arrivals.notify();
}

async function byKafkajs(team: number): Promise<void> {
  const kafka = new Kafka({
    brokers: order.address.split(','),
    logLevel: logLevel.NOTHING,
    connectionTimeout: 60_000,
    requestTimeout: 300_000,
  });
  // So many share this process that a heartbeat can be very late, and a rebalance would only count against them.
  const consumer = kafka.consumer({ groupId: newId(), sessionTimeout: 600_000, heartbeatInterval: 30_000 });
  await consumer.subscribe({ topic: order.topic, fromBeginning: order.from === 'start' });
  const hasFetched = new Promise((resolve) => consumer.on(consumer.events.FETCH, resolve));
  await consumer.run({
    eachBatch: async ({ batch }) => {
      for (const { value } of batch.messages) {
        const event = JSON.parse(value!.toString()) as TeamEvent;
        if (event.team === team) take(team, event);
      }
    },
  });
  await hasFetched;
}

async function byRiffle(): Promise<void> {
  const nameOf = (team: number): string => `team-${team}`;
  // Each team has a connection of its own, as each has with Kafka.
  const clients = await Promise.all(order.teams.map(() => connect({ server: order.address })));
  await Promise.all(
    order.teams.map((team, at) =>
      clients[at]!.subscriptions.create(order.topic, nameOf(team), { where: `team = ${team}`, from: order.from }),
    ),
  );
  const join = async (team: number, at: number): Promise<void> => {
    const subscriber = await clients[at]!.subscribe(order.topic, { name: nameOf(team) });
    const read = async (): Promise<void> => {
      for await (const event of subscriber) {
        take(team, event.json<TeamEvent>());
        event.ack();
      }
    };
    void read();
  };
  await Promise.all(order.teams.map(join));
  finish = () => Promise.all(clients.map((client) => client.drain()));
}

let finish = async (): Promise<unknown> => undefined;
process.on('disconnect', () => process.exit());
process.send!('loaded');
await once(process, 'message');
await (order.way === 'riffle' ? byRiffle() : Promise.all(order.teams.map(byKafkajs)));
process.send!('reading');
await arrivals.until(() => seen.size === order.expected);
await finish();
process.send!(latencies.summary());
