import type { Command } from 'commander';
import { addAttributeFlags } from '../flags/attributes.js';
import { withClient } from '../flags/connection.js';
import { addEventFileFlags } from '../flags/input.js';
import { wholeNumber } from '../flags/values.js';
import type { PublishFlags } from '../work/publish.js';
import { addVerb } from './verb.js';

export function addPublishCommand(program: Command): void {
  const command = addVerb(
    program,
    'publish <stream> [file]',
    'publish NDJSON, a JSON array, one JSON value or CSV, from a file or standard input',
    'flights flights.csv --key-from origin',
    `orders --type order.paid <<< '{"id": 7, "total": 19.5}'`,
    'logs - < app.ndjson',
  ).option('--skip <n>', 'pass over the first n records, to go on after a failure', wholeNumber(0));
  addAttributeFlags(command);
  addEventFileFlags(command);
  command.action(async (stream: string, file: string | undefined, flags: PublishFlags) => {
    const { publish } = await import('../work/publish.js');
    await withClient(command, (client) => publish(client, stream, file ?? '-', flags));
  });
}
