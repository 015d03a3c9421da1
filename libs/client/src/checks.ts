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

export function invalid(message: string): RiffleError {
  return new RiffleError('INVALID_ARGUMENT', message);
}
