import { execFileSync } from 'node:child_process';
import { expect } from 'vitest';
import type { Client } from '#libs/client';
import { type Service, SERVICES, TIMING } from '#libs/membership';
import { kcat } from '../../libs/log-kafka/src/testing/other-clients.js';
import type { Random } from '../../bench/workloads/random.js';
import type { Kafka } from '../../tools/kafka.js';
import type { Redis } from '../../tools/redis.js';
import type { ClusterProcess, LocalCluster } from '../../tools/riffle-cluster.js';
import { STREAM } from './workload.js';

const PATIENTLY = { timeout: 90_000, interval: 250 };

export interface Fault {
  readonly name: string;
  /** Resolves when the harm is done. */
  inject(): Promise<Injury>;
}

export interface Injury {
  /** It lasts until events that were published this long after it have been delivered. */
  readonly lastsMs?: number;
  heal(): Promise<unknown>;
}

interface Victims {
  readonly cluster: LocalCluster;
  readonly kafka: Kafka;
  readonly redis: Redis;
  readonly admin: Client;
  readonly random: Random;
}

/** Every kind of fault, once. */
export function faultsOf(victims: Victims): Fault[] {
  const { kafka, redis } = victims;
  let membershipFaults = 0;
  const onMember = (verb: string, service: Service, harm: (member: ClusterProcess) => Promise<Injury>): Fault => ({
    name: `${verb} ${service}`,
    // Members start with the first membership service, and move on to the next when it fails.
    inject: async () =>
      harm(
        service === 'membership'
          ? victims.cluster.of(service)[membershipFaults++ % 2]
          : await busyMember(service, victims),
      ),
  });
  const ending = (signal: 'SIGKILL' | 'SIGTERM') => async (member: ClusterProcess) => {
    await member.end(signal);
    if (signal === 'SIGTERM') expect(await member.process.exited).toBe(0);
    return { heal: async () => member.start() };
  };
  // For longer than a lease, so that it wakes believing that it still has work which has gone to others.
  const pausing = async ({ process: { child } }: ClusterProcess) => {
    child.kill('SIGSTOP');
    return { lastsMs: TIMING.leaseMs + 1_000, heal: async () => child.kill('SIGCONT') };
  };
  return [
    ...SERVICES.map((service) => onMember('kill', service, ending('SIGKILL'))),
    ...SERVICES.map((service) => onMember('pause', service, pausing)),
    ...(['gateway', 'router', 'index'] as const).map((service) => onMember('drain', service, ending('SIGTERM'))),
    {
      name: 'flush Redis',
      inject: async () => {
        expect(execFileSync('redis-cli', ['-u', redis.url, 'flushall']).toString()).toBe('OK\n');
        return { lastsMs: 1_000, heal: async () => {} };
      },
    },
    {
      name: 'kill Redis',
      inject: () => redis.kill().then(() => ({ lastsMs: TIMING.leaseMs + 1_000, heal: () => redis.restart() })),
    },
    {
      name: 'kill the leading broker',
      inject: async () => {
        // The catalog's leader, which with three partitions on three brokers also leads some of the stream.
        const tables = () => partitionsOf(kafka, `riffle.${victims.cluster.name}.catalog`);
        const { topic } = await victims.admin.streams.get(STREAM);
        const broker = kafka.nodes[tables()[0]!.leader]!;
        await broker.kill();
        const fewestInSync = () =>
          Math.min(...[...tables(), ...partitionsOf(kafka, topic)].map(({ isrs }) => isrs.length));
        return { heal: () => broker.restart().then(() => expect.poll(fewestInSync, PATIENTLY).toBe(3)) };
      },
    },
  ];
}

/** Resolves once every member is ready and in the roster, and no zone is short of a holder. */
export async function recovery({ cluster, admin }: Victims) {
  await cluster.ready();
  const shortfalls = async () => {
    const { members, streams } = await admin.cluster.status();
    const isWell = ({ internalAddress }: ClusterProcess) =>
      members.some(({ address, problem, leaving }) => address === internalAddress && !problem && !leaving);
    return [
      ...cluster.members.filter((member) => !isWell(member)).map(({ label }) => label),
      ...(members.length > cluster.members.length ? ['a dead member is still listed'] : []),
      ...streams[0]!.zones
        .filter(({ serving, loading }) => serving.length + loading.length < 2)
        .map(({ definition }) => definition),
    ];
  };
  await expect.poll(shortfalls, PATIENTLY).toEqual([]);
}

/** One whose loss will be felt: the leader, if the service has one, and never an index that holds nothing. */
async function busyMember(service: Service, { cluster, admin, random }: Victims): Promise<ClusterProcess> {
  const { members, streams } = await admin.cluster.status();
  const holders = streams[0]!.zones.flatMap(({ serving }) => serving);
  const ofService = members.filter((member) => member.service === service);
  const busy = ofService.filter(({ id, leading }) => leading || holders.includes(id));
  const { address } = random.pick(busy.length > 0 ? busy : ofService);
  return cluster.members.find(({ internalAddress }) => internalAddress === address)!;
}

function partitionsOf(kafka: Kafka, topic: string): { leader: number; isrs: unknown[] }[] {
  return JSON.parse(kcat(kafka, ['-L', '-J', '-t', topic])).topics[0].partitions;
}
