import type { Filter } from '#libs/client';
import { isRiffleError, RiffleError } from '#libs/errors';
import { compileFilter, FilterError, type FilterSource } from '#libs/filter';
import type { FilterRecord } from '#libs/input';
import type { FilterFlags } from '../flags/filters.js';
import { tell } from '../terminal/output.js';
import { withProgress } from '../terminal/progress.js';
import { count } from '../terminal/words.js';

export type TextFilter = Filter & { pattern?: string };

/**
 * The filters that the flags give, each passed to `take` first. A fault that it throws about a filter from a file is
 * given that filter's line.
 */
export async function* filtersOf(
  flags: FilterFlags,
  take: (filter: TextFilter) => void,
  name = 'default',
): AsyncGenerator<readonly TextFilter[]> {
  const { where, pattern } = flags;
  if (flags.filters === undefined) {
    const filter = where === undefined ? { name, pattern: pattern! } : { name, where };
    take(filter);
    return yield [filter];
  }
  const { InputError, openInput } = await import('#libs/input');
  for await (const filters of readFiltersFile(flags)) {
    for (const filter of filters) {
      try {
        take(filter);
      } catch (error) {
        if (!isRiffleError(error)) throw error;
        const about = error instanceof FilterError ? `${JSON.stringify(filter.name)}: ` : '';
        throw new InputError(openInput(flags.filters).name, filter.line, about + error.message);
      }
    }
    yield filters;
  }
}

/** Hands the filters to a call as they are read. They are checked here too, where their lines are known. */
export function sendFilters<Result>(
  flags: FilterFlags,
  call: (filters: AsyncIterable<Filter>) => Promise<Result>,
  name?: string,
): Promise<Result> {
  let [read, isRead] = [0, false];
  async function* filters(): AsyncGenerator<Filter> {
    const names = new Set<string>();
    const check = (filter: TextFilter): void => {
      if (names.has(filter.name)) throw repeatedName(filter);
      names.add(filter.name);
      compileFilter(sourceOf(filter));
    };
    for await (const batch of filtersOf(flags, check, name)) {
      yield* batch;
      read += batch.length;
    }
    isRead = true;
  }
  const describe = (): string => `${isRead ? 'The server is loading' : 'Read'} ${count(read, 'filter')}...`;
  return withProgress(describe, () => call(filters()));
}

export function repeatedName({ name }: TextFilter): RiffleError {
  return new RiffleError('INVALID_ARGUMENT', `An earlier filter is also named ${JSON.stringify(name)}. Rename one.`);
}

export async function* namesInFile(flags: FilterFlags): AsyncGenerator<string> {
  for await (const filters of readFiltersFile(flags)) for (const { name } of filters) yield name;
}

export function sourceOf({ where, pattern }: TextFilter): FilterSource {
  return where === undefined ? { syntax: 'pattern', text: pattern } : { syntax: 'where', text: where };
}

async function* readFiltersFile(flags: FilterFlags): AsyncGenerator<FilterRecord[]> {
  const { InputError, openInput, readFilters } = await import('#libs/input');
  const input = openInput(flags.filters!);
  const batches = readFilters(input, {
    format: flags.filtersFormat,
    encoding: flags.filtersEncoding,
    delimiter: flags.filtersDelimiter,
    headerLine: flags.filtersHeaderLine,
    onNotice: (message) => tell(`riffle: ${withFilterFlags(message)}`),
  });
  let isEmpty = true;
  try {
    for await (const batch of batches) {
      isEmpty = false;
      yield batch;
    }
  } catch (error) {
    throw error instanceof InputError ? new RiffleError(error.code, withFilterFlags(error.message)) : error;
  }
  // More likely a failed export than a wish to match nothing.
  if (isEmpty)
    throw new RiffleError('INVALID_ARGUMENT', `There are no filters in ${input.name}. Check how it was made.`);
}

/** The plain flags are for the events. */
function withFilterFlags(message: string): string {
  return message.replace(/(?<= )--(?=format|encoding|delimiter|header-line)/g, '--filters-');
}
