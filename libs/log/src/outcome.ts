import { isRiffleError } from '#libs/errors';

/** Whether a write that failed with this error is known to have stored nothing. Any other may have stored all or part. */
export function surelyNotWritten(error: unknown): boolean {
  return isRiffleError(error, 'NOT_FOUND', 'RESOURCE_EXHAUSTED', 'INVALID_ARGUMENT', 'PERMISSION_DENIED');
}
