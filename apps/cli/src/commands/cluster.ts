import type { Command } from 'commander';
import { withClient } from '../flags/connection.js';
import { examples } from '../flags/help.js';
import { seconds } from '../flags/values.js';
import { printResult } from '../terminal/output.js';
import { describeCluster, describePlan } from '../views/cluster.js';
import { addVerb, type OutputFlags } from './verb.js';

export function addClusterCommands(program: Command): void {
  const cluster = program
    .command('cluster')
    .description('inspect and tend the processes behind the server')
    .addHelpText('after', examples('riffle cluster status', 'riffle cluster plan', 'riffle cluster drain v7mkoh'));

  addVerb(cluster, 'status', 'show members, zones, partitions and lag', '', '--json').action((flags: OutputFlags) =>
    withClient(cluster, async (client) => {
      const status = await client.cluster.status();
      await printResult(flags, status, describeCluster(status));
    }),
  );

  addVerb(cluster, 'plan', 'show what the balancer would do next and why, and how many members it wants', '').action(
    (flags: OutputFlags) =>
      withClient(cluster, async (client) => {
        const plan = await client.cluster.plan();
        await printResult(flags, plan, describePlan(plan));
      }),
  );

  addVerb(
    cluster,
    'drain <member>',
    "give a member's work to the others, and wait until it has none",
    'v7mkoh',
    'v7mkoh --undo',
  )
    .option('--undo', 'let it take work again')
    .addOption(
      program.createOption('--timeout <seconds>', 'how long to wait').argParser(seconds).default(600_000, '600'),
    )
    .action((member: string, flags: OutputFlags & { undo?: true; timeout: number }) =>
      withClient(cluster, async (client) => {
        const { drain } = await import('../work/drain.js');
        const id = await drain(client.cluster, member, flags.undo ?? false, flags.timeout);
        const words = flags.undo ? `Member ${id} can take work again.` : `Member ${id} is empty, and can be stopped.`;
        await printResult(flags, { id, drained: !flags.undo }, words);
      }),
    );
}
