import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFailed, onTestFinished, test } from 'vitest';
import { Random } from '../../bench/workloads/random.js';
import { LocalCluster } from '../../tools/riffle-cluster.js';
import { useBackends } from '../cluster/support.js';
import { seed } from '../support/property.js';
import { check, silences } from './checker.js';
import type { History } from './history.js';
import { faultsOf, recovery } from './nemesis.js';
import { BALANCING, keepReshaping, stepsDuringFaults } from './reshaper.js';
import { STREAM, Workload } from './workload.js';

const ROUNDS = Number(process.env.RIFFLE_RUNS ?? 1);
/** A pattern for the names of the faults to run. */
const ONLY = new RegExp(process.env.RIFFLE_FAULTS ?? '');
const PATIENTLY = { timeout: 60_000, interval: 100 };

const backends = useBackends({ brokers: 3 });

test(
  `faults lose nothing, and events flow again in time (seed ${seed})`,
  async () => {
    const log: string[] = [];
    const note = (who: string, line: string) => log.push(`${Math.round(performance.now())} ${who} ${line}`);
    const cluster = await LocalCluster.start({
      ...backends.addresses,
      counts: { gateway: 2, router: 2, index: 3, membership: 2, overlay: 2, balancer: 2 },
      env: BALANCING,
      onLine: ({ label }, line) => note(label, line),
    });
    onTestFinished(() => cluster.kill());
    const random = new Random(seed);
    const workload = new Workload(cluster.address, new Random(seed + 1));
    const { history } = workload;
    onTestFailed(() => keepEvidence(history, log));
    await workload.start();
    const victims = { cluster, kafka: backends.kafka, redis: backends.redis, admin: workload.admin, random };
    const flowSince = (time: number) => expect.poll(() => workload.stillSince(time), PATIENTLY).toEqual([]);
    const reshaped = new AbortController();
    onTestFinished(() => reshaped.abort());
    const reshaping = keepReshaping(workload.admin, reshaped.signal);

    await workload.createUnattended('sabotaged');
    // Zones also move, whenever an index is killed, paused or drained.
    const wanted = ['placement', 'split', 'merge'].flatMap((kind) => [`${kind} under meghdoot`, `${kind} under iim`]);
    const isEnough = (round: number) => round >= ROUNDS && wanted.every((step) => stepsDuringFaults(log).has(step));
    await recovery(victims);
    for (let round = 0; !isEnough(round); round++) {
      const faults = faultsOf(victims).filter(({ name }) => ONLY.test(name));
      expect(faults, 'RIFFLE_FAULTS names no fault').not.toEqual([]);
      while (faults.length > 0 && !isEnough(round)) {
        const { name, inject } = faults.splice(random.below(faults.length), 1)[0]!;
        await workload.createUnattended(`late-${history.faults.length}`);
        const at = performance.now();
        note('nemesis', name);
        const { lastsMs = 0, heal } = await inject();
        // Nothing is mended until events flow without it.
        await flowSince(performance.now() + lastsMs);
        note('nemesis', 'heal');
        await heal();
        await flowSince(performance.now());
        history.faults.push({ name, at, healedAt: performance.now() });
        await recovery(victims);
        note('nemesis', 'recovered');
      }
    }
    reshaped.abort();
    await reshaping;
    await workload.admin.subscriptions.delete(STREAM, 'ballast');

    // Real loss, to show that the checker can see it: the server is told to skip what this subscription is owed.
    await workload.admin.subscriptions.seek(STREAM, 'sabotaged', 'now');
    await workload.quiesce();
    await expect.poll(() => workload.lagging(), PATIENTLY).toEqual([]);
    await workload.close();

    console.log(summaryOf(history));
    const steps = stepsDuringFaults(log);
    console.log(
      `The balancer's steps during faults: ${[...steps].map(([name, count]) => `${count} ${name}`).join(', ')}.`,
    );
    const violations = check(history);
    expect(violations.filter(({ subscription }) => subscription !== 'sabotaged').slice(0, 20)).toEqual([]);
    expect(new Set(violations.map(({ kind }) => kind))).toEqual(new Set(['lost']));
    expect(history.publishes.filter(({ stored }) => stored).length).toBeGreaterThan(0.9 * history.publishes.length);
    expect(log.filter((line) => line.includes('"level":"error"'))).toEqual([]);
  },
  900_000 * ROUNDS,
);

function summaryOf(history: History) {
  const { faults, publishes, subscriptions } = history;
  const all = silences(history);
  const longest = (from: number, to: number) =>
    all.reduce((most, each) => (each.to > from && each.from < to ? Math.max(most, each.to - each.from) : most), 0);
  const deliveries = subscriptions.reduce((sum, each) => sum + each.deliveries.length, 0);
  return [
    `${publishes.length} events, ${deliveries} deliveries. The longest pause in any flow, by fault:`,
    ...faults.map(({ name, at, healedAt }) => `  ${name.padEnd(26)} ${(longest(at, healedAt) / 1000).toFixed(1)} s`),
  ].join('\n');
}

function keepEvidence(history: History, log: string[]) {
  const folder = mkdtempSync(join(tmpdir(), 'riffle-faults-'));
  writeFileSync(join(folder, 'history.json'), JSON.stringify(history));
  writeFileSync(join(folder, 'members.log'), log.join('\n'));
  console.error(`The history and the members' logs are in ${folder}. Run it again with RIFFLE_SEED=${seed}.`);
}
