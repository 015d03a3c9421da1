import type { ErrorCode } from '#libs/errors';

/** In the order of gRPC's status numbers, from 1. */
const CODES: readonly ErrorCode[] = [
  'CANCELLED',
  'UNKNOWN',
  'INVALID_ARGUMENT',
  'DEADLINE_EXCEEDED',
  'NOT_FOUND',
  'ALREADY_EXISTS',
  'PERMISSION_DENIED',
  'RESOURCE_EXHAUSTED',
  'FAILED_PRECONDITION',
  'ABORTED',
  'OUT_OF_RANGE',
  'UNIMPLEMENTED',
  'INTERNAL',
  'UNAVAILABLE',
  'DATA_LOSS',
  'UNAUTHENTICATED',
];

export function statusOfCode(code: ErrorCode): number {
  return CODES.indexOf(code) + 1;
}

export function codeOfStatus(status: number): ErrorCode {
  return CODES[status - 1] ?? 'UNKNOWN';
}
