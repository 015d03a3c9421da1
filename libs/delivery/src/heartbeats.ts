import { LIMITS } from '#libs/api';

/** With the second that a round may be away, this keeps a quiet connection's wait under five. */
const SILENCE_MS = 3_800;
/** Each costs a write to a socket. More than this would let consumers that get nothing slow down those that do. */
const PER_ROUND = 300;
/** However many there are, each has its turn within this many rounds, which with the silence is under the limit. */
const ROUNDS = Math.floor((LIMITS.heartbeatMs - SILENCE_MS) / 1_000) - 3;

/** For a round that comes once a second: which consumers get a heartbeat. Those that have waited longest go first. */
export function dueForHeartbeat<Consumer extends { readonly sentAtMs: number; readonly isWritable: boolean }>(
  consumers: readonly Consumer[],
  nowMs: number,
): Consumer[] {
  const due = consumers.filter(({ sentAtMs, isWritable }) => isWritable && nowMs - sentAtMs >= SILENCE_MS);
  const most = Math.max(PER_ROUND, Math.ceil(consumers.length / ROUNDS));
  return due.length > most ? due.sort((a, b) => a.sentAtMs - b.sentAtMs).slice(0, most) : due;
}
