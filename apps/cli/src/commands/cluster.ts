import type { Command } from 'commander';
import { withClient } from '../flags/connection.js';
import { examples } from '../flags/help.js';
import { printResult } from '../terminal/output.js';
import { describeCluster } from '../views/cluster.js';
import { addVerb, type OutputFlags } from './verb.js';

export function addClusterCommands(program: Command): void {
  const cluster = program
    .command('cluster')
    .description('inspect the processes behind the server')
    .addHelpText('after', examples('riffle cluster status'));

  addVerb(cluster, 'status', 'show members, zones, partitions and lag', '', '--json').action((flags: OutputFlags) =>
    withClient(cluster, async (client) => {
      const status = await client.cluster.status();
      await printResult(flags, status, describeCluster(status));
    }),
  );
}
