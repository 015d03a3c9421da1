import { RiffleError } from '#libs/errors';
import { quote } from '#libs/toolkit';

export const DEFAULT_NAMESPACE = 'default';
const NAME = /^[A-Za-z0-9][A-Za-z0-9._-]{0,127}$/;

export function checkName(kind: 'stream' | 'subscription', name: string): void {
  if (NAME.test(name)) return;
  const rule = 'Use up to 128 letters, digits, ".", "_" and "-", starting with a letter or a digit.';
  throw new RiffleError('INVALID_ARGUMENT', `${quote(name)} cannot be the name of a ${kind}. ${rule}`);
}
