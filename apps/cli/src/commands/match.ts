import type { Command } from 'commander';
import { addAttributeFlags } from '../flags/attributes.js';
import { addFilterFlags, requireFilters } from '../flags/filters.js';
import { addEventFileFlags } from '../flags/input.js';
import type { MatchFlags } from '../work/match.js';
import { addVerb } from './verb.js';

export function addMatchCommand(program: Command): void {
  const command = addVerb(
    program,
    'match [file]',
    'print the events of a file or standard input that match, with no server',
    `--where "origin = 'SFO' AND delay > 60" flights.csv`,
    '--filters alerts.ndjson --json events.ndjson',
    `--pattern '{"status":["paid"]}' --explain order.json`,
  ).option('--explain', 'say why each filter does or does not match each event');
  addFilterFlags(command);
  addAttributeFlags(command);
  addEventFileFlags(command);
  command.action(async (file: string = '-', flags: MatchFlags) => {
    requireFilters(command, flags);
    if (file === '-' && flags.filters === '-') {
      command.error('The filters and the events cannot both come from standard input. Name a file for one.');
    }
    const { match } = await import('../work/match.js');
    await match(file, flags);
  });
}
