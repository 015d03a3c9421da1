import { RiffleError } from '#libs/errors';

/** Refuses, by name, any setting that is given and is not a whole number of at least `least`. */
export function checkWholeNumbers(
  least: number,
  settings: Record<string, number | undefined>,
  most = 2 ** 31 - 1,
): void {
  for (const [name, value] of Object.entries(settings)) {
    if (value === undefined || (Number.isInteger(value) && value >= least && value <= most)) continue;
    throw invalid(`${name} must be a whole number from ${least} to ${most}, not ${String(value)}.`);
  }
}

export function checkDurations(settings: Record<string, number | undefined>): void {
  for (const [name, value] of Object.entries(settings)) {
    if (value === undefined || (Number.isFinite(value) && value >= 0 && value <= Number.MAX_SAFE_INTEGER)) continue;
    throw invalid(`${name} must be zero or more milliseconds, not ${String(value)}.`);
  }
}

/** Refuses anything but an object whose keys are all `known`, so that a misspelt one is not passed over. */
export function checkKeys(what: string, given: unknown, known: readonly string[]): void {
  if (typeof given !== 'object' || given === null) {
    throw invalid(`Give ${what} as an object. The known keys are ${known.join(', ')}.`);
  }
  for (const key in given) {
    if (known.includes(key)) continue;
    throw invalid(`Unknown key ${JSON.stringify(key)} in ${what}. The known keys are ${known.join(', ')}.`);
  }
}

/** Refuses what `for await` cannot read, and a string, which it would read letter by letter. */
export function checkList(name: string, given: unknown, example: string): void {
  if (typeof given === 'object' && given !== null && (Symbol.iterator in given || Symbol.asyncIterator in given))
    return;
  throw invalid(`"${name}" must be a list or another iterable, like ${example}.`);
}

export function invalid(message: string): RiffleError {
  return new RiffleError('INVALID_ARGUMENT', message);
}
