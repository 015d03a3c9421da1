// Cursors and ack ids, which clients keep and send back. Each starts with a letter for its kind and a digit for its
// format, and names the stream or epoch that it belongs to, so that it can never act on another.
import { RiffleError } from '#libs/errors';
import { quote } from '#libs/toolkit';

const CURSOR = /^([se])1\.([0-9a-z]+)((?:\.\d{1,15})+)$/;
const ACK_ID = /^a1\.([0-9a-z]+)\.(\d{1,9})\.(\d{1,15})\.(\d{1,15})$/;

/** For an unnamed subscription. */
export function streamCursor(streamId: string, offsets: readonly number[]): string {
  return `s1.${streamId}.${offsets.join('.')}`;
}

/** For a named subscription. */
export function epochCursor(epoch: string, offsets: readonly number[]): string {
  return `e1.${epoch}.${offsets.join('.')}`;
}

export function streamOffsetsOf(cursor: string, streamId: string): number[] {
  const { owner, offsets } = parseCursor(cursor, 's', 'a named subscription. Give its name in place of filters');
  if (owner === streamId) return offsets;
  const cause = 'The cursor is from another stream, or from before this one was deleted and created again.';
  throw new RiffleError('FAILED_PRECONDITION', `${cause} Subscribe without it.`);
}

/** None if the subscription has moved since. */
export function epochOffsetsOf(cursor: string, epoch: string): number[] {
  const { owner, offsets } = parseCursor(cursor, 'e', 'an unnamed subscription. Give its filters in place of a name');
  return owner === epoch ? offsets : [];
}

function parseCursor(cursor: string, kind: string, otherKind: string): { owner: string; offsets: number[] } {
  const parts = cursor.length < 2 ** 16 ? CURSOR.exec(cursor) : null;
  if (!parts) {
    throw new RiffleError('INVALID_ARGUMENT', `${quote(cursor)} is not a cursor. Send one just as the server gave it.`);
  }
  if (parts[1] !== kind) throw new RiffleError('INVALID_ARGUMENT', `The cursor is from ${otherKind}.`);
  return { owner: parts[2]!, offsets: parts[3]!.slice(1).split('.').map(Number) };
}

export interface AckId {
  readonly epoch: string;
  readonly partition: number;
  readonly offset: number;
  readonly attempt: number;
}

export function formatAckId(epoch: string, partition: number, offset: number, attempt: number): string {
  return `a1.${epoch}.${partition}.${offset}.${attempt}`;
}

export function parseAckId(text: string): AckId {
  const parts = ACK_ID.exec(text);
  if (!parts)
    throw new RiffleError('INVALID_ARGUMENT', `${quote(text)} is not an ack id. Send the ack_id of a delivery.`);
  return { epoch: parts[1]!, partition: Number(parts[2]), offset: Number(parts[3]), attempt: Number(parts[4]) };
}
