import { compareCodePoints, explain, readEvent } from '#libs/filter';
import { Matcher } from '#libs/matcher';
import type { AttributeFlags } from '../flags/attributes.js';
import type { FilterFlags } from '../flags/filters.js';
import type { EventFileFlags } from '../flags/input.js';
import { print } from '../terminal/output.js';
import { withProgress } from '../terminal/progress.js';
import { count } from '../terminal/words.js';
import { describeVerdict } from '../views/verdict.js';
import { EventFile, type FileEvent } from './events.js';
import { filtersOf, repeatedName, sourceOf, type TextFilter } from './filters.js';

export interface MatchFlags extends FilterFlags, EventFileFlags, AttributeFlags {
  json?: boolean;
  explain?: boolean;
}

/** Output can be far larger than the input that made it, so it is written in pieces. */
const PRINT_CHARS = 64 * 1024;

export async function match(path: string, flags: MatchFlags): Promise<void> {
  const file = new EventFile(path, flags);
  const { matcher, kept } = await loadFilters(flags);
  let seen = 0;

  const linesFor = (event: FileEvent): string[] => {
    if (flags.explain) return explanationLines(event, kept, flags);
    const filters = matcher.match(event.json, event.attributes);
    if (flags.json) return [JSON.stringify({ event: event.number, filters: filters.sort(compareCodePoints) })];
    return filters.length > 0 ? [event.json] : [];
  };

  const matchAll = async (): Promise<void> => {
    for await (const events of file.read((event) => event)) {
      const lines: string[] = [];
      let chars = 0;
      for (const event of events) {
        for (const line of linesFor(event)) chars += lines[lines.push(line) - 1]!.length;
        if (chars < PRINT_CHARS) continue;
        await print(lines.splice(0));
        chars = 0;
      }
      await print(lines);
      seen += events.length;
    }
  };
  // On a terminal the matches are the progress, and a second kind would be drawn among them.
  await (process.stdout.isTTY ? matchAll() : withProgress(() => `Read ${count(seen, 'event')}...`, matchAll));
}

/** Keeps the filters' text only if it will be needed to explain them. */
async function loadFilters(flags: MatchFlags): Promise<{ matcher: Matcher; kept: TextFilter[] }> {
  const matcher = new Matcher();
  const kept: TextFilter[] = [];
  const add = (filter: TextFilter): void => {
    if (matcher.has(filter.name)) throw repeatedName(filter);
    matcher.add(filter.name, filter.where === undefined ? { pattern: filter.pattern } : { where: filter.where });
  };
  await withProgress(
    () => `Read ${count(matcher.size, 'filter')}...`,
    async () => {
      for await (const filters of filtersOf(flags, add)) if (flags.explain) kept.push(...filters);
    },
  );
  return { matcher, kept };
}

function explanationLines(event: FileEvent, filters: readonly TextFilter[], flags: MatchFlags): string[] {
  const attributes = new Map(Object.entries(event.attributes));
  const parsed = readEvent(Buffer.from(event.json), { attribute: (name) => attributes.get(name) });
  const verdicts = filters.map((filter) => ({ filter: filter.name, ...explain(sourceOf(filter), parsed) }));
  if (flags.json) {
    const matched = verdicts.filter(({ matches }) => matches).map(({ filter }) => filter);
    return [JSON.stringify({ event: event.number, filters: matched.sort(compareCodePoints), verdicts })];
  }
  return verdicts.flatMap((verdict) =>
    describeVerdict(event.number, event.line, flags.filters === undefined ? undefined : verdict.filter, verdict),
  );
}
