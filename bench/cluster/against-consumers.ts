// Riffle beside what teams do without it: each reads the whole topic, and keeps the 1% that it wants.
import type { Latencies } from '#libs/load';
import type { Kafka } from '../../tools/kafka.js';
import { count, figure, type Part, type Row } from '../part.js';
import type { TeamsOrder } from './teams.js';
import { TEAMS, Topic } from './topic.js';
import { type Usage, usageDuring } from './usage.js';
import { loadTeams, withCluster, withKafka } from './world.js';

const BACKLOG = 1_000_000;
const LIVE_RATE = 1_000;
const [WARM_UP_EVENTS, LIVE_EVENTS] = [10 * LIVE_RATE, 30 * LIVE_RATE];
const ALL_TEAMS = Array.from({ length: TEAMS }, (_, team) => team);
const CONSUMERS = `${TEAMS} kafkajs consumers`;
const RIFFLE = `Riffle, ${TEAMS} subscriptions`;

/** The processes that do the reading. Sharing a process spares the consumers a runtime each. */
interface Way {
  readonly way: TeamsOrder['way'];
  readonly address: string;
  readonly processes: readonly (readonly number[])[];
  readonly servicePids: readonly number[];
}

function consumers({ brokers }: Kafka, ...processes: number[][]): Way {
  return { way: 'kafkajs', address: brokers.join(), processes, servicePids: [] };
}

function throughRiffle<Result>(kafka: Kafka, topic: Topic, work: (way: Way) => Promise<Result>): Promise<Result> {
  return withCluster(kafka, async ({ address, admin, pids }) => {
    await admin.streams.create(topic.name, { topic: topic.name });
    return work({ way: 'riffle', address, processes: [ALL_TEAMS], servicePids: pids });
  });
}

function teamsOf(
  { way, address, processes }: Way,
  topic: Topic,
  from: 'start' | 'now',
  events: number,
  firstTimed: number,
): ReturnType<typeof loadTeams>[] {
  return processes.map((teams) =>
    loadTeams({ way, address, topic: topic.name, teams, from, firstTimed, expected: (events * teams.length) / TEAMS }),
  );
}

function usageCells({ cpuSeconds, kafkaCpuSeconds, kafkaBytes }: Usage): Row['cells'] {
  return {
    'CPU, s': figure(cpuSeconds),
    "Kafka's CPU, s": figure(kafkaCpuSeconds),
    'Out of Kafka, MB': figure(kafkaBytes / 1e6),
  };
}

export const backlogPart: Part = {
  name: 'backlog',
  run: () =>
    withKafka(async (kafka) => {
      const topic = await Topic.create(kafka.brokers);
      await topic.fill(BACKLOG);
      await topic.close();
      const drain = async (way: Way): Promise<Usage> => {
        const teams = await Promise.all(teamsOf(way, topic, 'start', BACKLOG, BACKLOG));
        const pids = [...way.servicePids, ...teams.map(({ pid }) => pid)];
        const usage = await usageDuring(pids, kafka.nodes[0]!.pid, () =>
          Promise.all(teams.map((each) => each.start().then(each.done))),
        );
        for (const each of teams) each.stop();
        return usage;
      };
      const ours = await throughRiffle(kafka, topic, drain);
      const theirs = await drain(consumers(kafka, ALL_TEAMS.slice(0, TEAMS / 2), ALL_TEAMS.slice(TEAMS / 2)));
      const row = (name: string, usage: Usage): Row => ({
        table: 'backlog',
        cells: { [`Draining ${count(BACKLOG)} events`]: name, 'Time, s': figure(usage.seconds), ...usageCells(usage) },
      });
      return {
        rows: [row(CONSUMERS, theirs), row(RIFFLE, ours)],
        floors: [
          {
            name: "Backlog: the consumers' CPU over Riffle's",
            measured: theirs.cpuSeconds / ours.cpuSeconds,
            must: 'at least',
            limit: 10,
          },
          {
            name: "Backlog: their bytes out of Kafka over Riffle's",
            measured: theirs.kafkaBytes / ours.kafkaBytes,
            must: 'at least',
            limit: 50,
          },
        ],
      };
    }),
};

export const livePart: Part = {
  name: 'live',
  run: () =>
    withKafka(async (kafka) => {
      const follow = async (topic: Topic, way: Way): Promise<Usage & Latencies> => {
        const [teams] = await Promise.all(teamsOf(way, topic, 'now', WARM_UP_EVENTS + LIVE_EVENTS, WARM_UP_EVENTS));
        await teams!.start();
        await topic.flow(LIVE_RATE, 0, WARM_UP_EVENTS);
        const done = teams!.done();
        const usage = await usageDuring([...way.servicePids, teams!.pid], kafka.nodes[0]!.pid, () =>
          topic.flow(LIVE_RATE, WARM_UP_EVENTS, LIVE_EVENTS),
        );
        const latencies = await done;
        teams!.stop();
        await topic.close();
        return { ...usage, ...latencies };
      };
      const row = async (name: string, run: (topic: Topic) => Promise<Usage & Latencies>): Promise<Row> => {
        const result = await run(await Topic.create(kafka.brokers));
        const latencies = { 'p50, ms': figure(result.p50Ms), 'p99, ms': figure(result.p99Ms) };
        const heading = `${count(LIVE_RATE)} events a second for ${LIVE_EVENTS / LIVE_RATE} s`;
        return { table: 'live', cells: { [heading]: name, ...usageCells(result), ...latencies } };
      };
      const rows = [
        await row(CONSUMERS, (topic) => follow(topic, consumers(kafka, ALL_TEAMS))),
        await row('One kafkajs consumer', (topic) => follow(topic, consumers(kafka, [0]))),
        await row(RIFFLE, (topic) => throughRiffle(kafka, topic, (way) => follow(topic, way))),
      ];
      return { rows, floors: [] };
    }),
};
