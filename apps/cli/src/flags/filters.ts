import { type Command, Option } from 'commander';
import type { ReadOptions } from '#libs/input';
import { fileOptions } from './input.js';

export interface FilterFlags {
  where?: string;
  pattern?: string;
  filters?: string;
  filtersFormat?: ReadOptions['format'];
  filtersEncoding?: string;
  filtersDelimiter?: string;
  filtersHeaderLine?: number;
}

export function addFilterFlags(command: Command): void {
  const where = `a filter in SQL-like text, such as "origin = 'SFO' AND delay > 60"`;
  command
    .optionsGroup('Filters:')
    .addOption(new Option('--where <text>', where).conflicts(['pattern', 'filters']).argParser(once))
    .addOption(
      new Option('--pattern <json>', 'a filter as an EventBridge pattern').conflicts('filters').argParser(once),
    );
  addFiltersFileFlags(command, 'a file of filters, each with a name, and where or pattern ("-" for standard input)');

  // Otherwise the last would win, and the user would believe that both applied.
  function once(text: string, earlier: string | undefined): string {
    return earlier === undefined
      ? text
      : command.error('Give one filter. Join conditions with AND or OR, or use --filters.');
  }
}

export function addFiltersFileFlags(command: Command, description: string): void {
  command.option('--filters <file>', description);
  // Rarely needed, and named by the message that calls for one.
  for (const option of fileOptions('filters-')) command.addOption(option.hideHelp());
}

export function hasFilters({ where, pattern, filters }: FilterFlags): boolean {
  return (where ?? pattern ?? filters) !== undefined;
}

export function requireFilters(command: Command, flags: FilterFlags): void {
  if (!hasFilters(flags))
    command.error('Give a filter with --where, --pattern or --filters. "--where TRUE" takes all.');
}
