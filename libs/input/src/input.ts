import { createReadStream } from 'node:fs';
import { messageOf, RiffleError } from '#libs/errors';

export interface Input {
  /** What messages call it. Its extension hints at the format. */
  readonly name: string;
  readonly bytes: AsyncIterable<Buffer>;
}

/** A file, or standard input for "-". Nothing is opened until the bytes are asked for. */
export function openInput(path: string): Input {
  const name = path === '-' ? 'standard input' : path;
  return { name, bytes: bytesOf(path, name) };
}

async function* bytesOf(path: string, name: string): AsyncGenerator<Buffer> {
  try {
    yield* path === '-' ? process.stdin : createReadStream(path);
  } catch (cause) {
    switch ((cause as NodeJS.ErrnoException).code) {
      case 'ENOENT':
        throw new RiffleError('NOT_FOUND', `There is no file "${name}". Check the path.`, { cause });
      case 'EISDIR':
        throw new RiffleError('INVALID_ARGUMENT', `"${name}" is a folder. Name a file in it.`, { cause });
      case 'EACCES':
        throw new RiffleError('PERMISSION_DENIED', `You may not read "${name}". Check its permissions.`, { cause });
      default:
        throw new RiffleError('UNKNOWN', `Cannot read ${name}: ${messageOf(cause)}.`, { cause });
    }
  }
}
