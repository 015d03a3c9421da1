import { RiffleError } from '#libs/errors';

/** A table's value: a JSON object that carries the version of its format. */
export function encodeStored(format: number, value: object): Buffer {
  return Buffer.from(JSON.stringify({ format, ...value }));
}

/** Refuses a format that it does not know, since guessing at one could lose what is in it. */
export function decodeStored<Value>(knownFormat: number, key: string, bytes: Buffer): Value {
  const { format, ...value } = JSON.parse(bytes.toString()) as { format: unknown };
  if (format === knownFormat) return value as Value;
  throw new RiffleError(
    'FAILED_PRECONDITION',
    `The stored record "${key}" has format ${String(format)}, and this release reads format ${knownFormat}. Upgrade Riffle.`,
  );
}
