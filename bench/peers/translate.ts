// The workloads' EventBridge patterns in the peers' own languages. This covers only what the workloads use, and the
// benchmark checks the result by comparing matches.

type Choice =
  | string
  | { readonly numeric: readonly (string | number)[] }
  | { readonly prefix: string }
  | { readonly suffix: string }
  | { readonly wildcard: string }
  | { readonly exists: false }
  | { readonly 'anything-but': readonly string[] };

interface Pattern {
  readonly [key: string]: Pattern | readonly Choice[];
}

/** A workload has `$or` only as the whole of a pattern. */
function branchesOf(pattern: unknown): Pattern[] {
  return (pattern as { $or?: Pattern[] }).$or ?? [pattern as Pattern];
}

/** Patterns, parted by tabs, to be added under one name. Quamina has no `$or`, and a suffix is a wildcard. */
export function toQuamina(pattern: string): string {
  const withWildcards: unknown = JSON.parse(pattern, (_, value: { suffix?: string }) =>
    value.suffix === undefined ? value : { wildcard: `*${value.suffix}` },
  );
  return branchesOf(withWildcards)
    .map((branch) => JSON.stringify(branch))
    .join('\t');
}

export function toKoncorde(pattern: string): string {
  const branches = branchesOf(JSON.parse(pattern)).map((branch) => joined('and', conditionsOf(branch, '')));
  return JSON.stringify(joined('or', branches));
}

function joined(operator: 'and' | 'or', operands: readonly object[]): object {
  return operands.length === 1 ? operands[0]! : { [operator]: operands };
}

function conditionsOf(pattern: Pattern, prefix: string): object[] {
  return Object.entries(pattern).flatMap(([key, inner]) => {
    if (!Array.isArray(inner)) return conditionsOf(inner as Pattern, `${prefix}${key}.`);
    return joined(
      'or',
      inner.map((choice: Choice) => conditionOf(prefix + key, choice)),
    );
  });
}

const BOUNDS: Readonly<Record<string, string>> = { '>=': 'gte', '<=': 'lte' };

function conditionOf(field: string, choice: Choice): object {
  if (typeof choice === 'string') {
    // Koncorde must be told which fields are arrays. In the workloads, those are the tags.
    return field.startsWith('tags')
      ? { exists: `${field}[${JSON.stringify(choice)}]` }
      : { equals: { [field]: choice } };
  }
  if ('exists' in choice) return { missing: field };
  if ('anything-but' in choice) {
    return { and: [{ exists: field }, ...choice['anything-but'].map((value) => ({ not: conditionOf(field, value) }))] };
  }
  if ('numeric' in choice) {
    const bounds = choice.numeric.flatMap((sign, at) => (at % 2 ? [] : [[BOUNDS[sign], choice.numeric[at + 1]]]));
    return { range: { [field]: Object.fromEntries(bounds) as object } };
  }
  const wildcard =
    'prefix' in choice ? `${choice.prefix}*` : 'suffix' in choice ? `*${choice.suffix}` : choice.wildcard;
  const expression = `^${wildcard.replaceAll('.', '\\.').replaceAll('*', '.*')}$`;
  return { regexp: { [field]: expression.replace(/^\^\.\*|\.\*\$$/g, '') } };
}
