import { type Command, Option } from 'commander';
import type { FilterCounts } from '#libs/client';
import { withClient } from '../flags/connection.js';
import { addFilterFlags, addFiltersFileFlags, type FilterFlags, requireFilters } from '../flags/filters.js';
import { examples } from '../flags/help.js';
import { printResult, tell } from '../terminal/output.js';
import { printList } from '../terminal/table.js';
import { count } from '../terminal/words.js';
import { FILTER_COLUMNS } from '../views/subscription.js';
import { namesInFile, sendFilters } from '../work/filters.js';
import { addVerb, type OutputFlags } from './verb.js';

type PutFlags = FilterFlags & OutputFlags & { name?: string };

export function addFiltersCommands(subscription: Command): void {
  const filters = subscription
    .command('filters')
    .description("list, add, replace and remove a subscription's filters; it keeps its place")
    .addHelpText(
      'after',
      examples('riffle subscription filters add flights late --name far --where "distance > 2000"'),
    );

  addVerb(
    filters,
    'list <stream> <subscription>',
    'list the filters',
    'flights late',
    'flights late --json > saved.ndjson',
  ).action((stream: string, name: string, flags: OutputFlags) =>
    withClient(filters, ({ subscriptions }) =>
      printList(subscriptions.listFilters(stream, name), flags, FILTER_COLUMNS, `Subscription ${name} has no filters.`),
    ),
  );

  const add = addVerb(
    filters,
    'add <stream> <subscription>',
    'add filters, replacing any of the same names',
    'flights late --name far --where "distance > 2000"',
    'flights late --filters more.ndjson',
  );
  addPutFlags(add).action((stream: string, name: string, flags: PutFlags) => {
    requireFilters(add, flags);
    if (!flags.name && flags.filters === undefined) add.error('Give the new filter a name with --name.');
    return putFilters(add, stream, name, flags, { replaceAll: false });
  });

  const replace = addVerb(
    filters,
    'replace <stream> <subscription>',
    'replace all the filters in one step',
    'flights late --filters all.ndjson',
  );
  addPutFlags(replace).action((stream: string, name: string, flags: PutFlags) => {
    requireFilters(replace, flags);
    return putFilters(replace, stream, name, flags, { replaceAll: true });
  });

  const remove = addVerb(
    filters,
    'remove <stream> <subscription> [names...]',
    'remove filters by name',
    'flights late far near',
  );
  addFiltersFileFlags(remove, 'remove the filters that this filters file names');
  remove.action((stream: string, name: string, names: string[], flags: FilterFlags & OutputFlags) => {
    if (names.length > 0 === (flags.filters !== undefined))
      remove.error('Give either the names to remove or --filters.');
    return withClient(remove, async ({ subscriptions }) => {
      const given = [...names];
      if (flags.filters !== undefined) for await (const each of namesInFile(flags)) given.push(each);
      const counts = await subscriptions.updateFilters(stream, name, { remove: given });
      const unknown = given.length - counts.removed;
      if (unknown > 0) {
        const which =
          given.length === 1
            ? `named ${JSON.stringify(given[0])}`
            : `for ${count(unknown)} of the ${count(given.length)} names`;
        tell(`riffle: Subscription ${name} had no filter ${which}. See "riffle subscription filters list".`);
      }
      await printCounts(flags, name, counts);
    });
  });
}

export function putFilters(
  command: Command,
  stream: string,
  name: string,
  flags: PutFlags,
  { replaceAll }: { replaceAll: boolean },
): Promise<void> {
  return withClient(command, async ({ subscriptions }) => {
    const counts = await sendFilters(
      flags,
      (put) => subscriptions.updateFilters(stream, name, { put, replaceAll }),
      flags.name,
    );
    await printCounts(flags, name, counts);
  });
}

function addPutFlags(command: Command): Command {
  addFilterFlags(command);
  return command.addOption(new Option('--name <name>', 'the name of the --where or --pattern').conflicts('filters'));
}

function printCounts(flags: OutputFlags, name: string, counts: FilterCounts): Promise<void> {
  const change = `Added ${count(counts.added)}, replaced ${count(counts.replaced)} and removed ${count(counts.removed)}.`;
  return printResult(flags, counts, `${change} Subscription ${name} has ${count(counts.filterCount, 'filter')}.`);
}
