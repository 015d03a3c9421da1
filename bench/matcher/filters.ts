// Loading a matcher, and holding its answers to the reference evaluator's.
import { compileFilter, evaluate, readEvent } from '#libs/filter';
import { Matcher } from '#libs/matcher';

export interface NamedFilter {
  readonly name: string;
  readonly where: string;
}

export function matcherOf(filters: Iterable<NamedFilter>): Matcher {
  const matcher = new Matcher();
  for (const { name, where } of filters) matcher.add(name, { where });
  return matcher;
}

/** The text of a filters file: a JSON array. */
export function fileOf(filters: Iterable<NamedFilter>): string {
  return JSON.stringify(Array.from(filters, ({ name, where }) => ({ name, where })));
}

export function loadFile(text: string): Matcher {
  return matcherOf(JSON.parse(text) as NamedFilter[]);
}

export function sameNames(some: readonly string[], others: readonly string[]): boolean {
  return some.toSorted().join() === others.toSorted().join();
}

export function meanMatches(matcher: Matcher, events: readonly Buffer[]): number {
  return events.reduce((sum, event) => sum + matcher.match(event).length, 0) / events.length;
}

/** Throws unless the matcher, which holds `filters`, gives each event just what the reference evaluator does. */
export function checkMatches(matcher: Matcher, filters: Iterable<NamedFilter>, events: readonly Buffer[]): void {
  const trials = events.map((event) => ({ event, parsed: readEvent(event), expected: [] as string[] }));
  for (const { name, where } of filters) {
    const condition = compileFilter({ syntax: 'where', text: where });
    for (const { parsed, expected } of trials) if (evaluate(condition, parsed)) expected.push(name);
  }
  if (trials.every(({ expected }) => expected.length === 0)) {
    throw new Error('No filter matches any of the sampled events, so they check nothing. Sample more.');
  }
  const wrong = trials.find(({ event, expected }) => !sameNames(matcher.match(event), expected));
  if (wrong)
    throw new Error(`The matcher and the reference evaluator differ on ${wrong.event.toString('utf8', 0, 300)}`);
}
