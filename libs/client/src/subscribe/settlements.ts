import { type Settlement, toDuration } from '#libs/api';

/** What is known of an event that the loop took and has not settled. */
export interface Hold {
  readonly ackId: string;
  readonly takenAtMs: number;
  /** Until when the application itself has asked for. */
  extendedUntilMs: number;
}

/** The server keeps no more of a reason. */
const REASON_CHARS = 1_000;
/** Of each kind in one message, which so stays under the request limit even if each is a nack with a long reason. */
const SETTLED_PER_MESSAGE = 2_000;

/** The events that a consumer of a named subscription holds, and what it has yet to tell the server about them. */
export class Settlements {
  ackDeadlineMs = Infinity;
  readonly #held = new Set<Hold>();
  #pending: Settlement = { acks: [], nacks: [], extensions: [] };
  #renewedAtMs = 0;

  constructor(private readonly maxExtensionMs: number) {}

  get heldCount(): number {
    return this.#held.size;
  }

  get hasPending(): boolean {
    const { acks, nacks, extensions } = this.#pending;
    return acks.length + nacks.length + extensions.length > 0;
  }

  hold(ackId: string): Hold {
    const hold = { ackId, takenAtMs: performance.now(), extendedUntilMs: 0 };
    this.#held.add(hold);
    return hold;
  }

  ack(hold: Hold): void {
    this.#held.delete(hold);
    this.#pending.acks.push(hold.ackId);
  }

  nack(hold: Hold, reason: string, delayMs: number | undefined): void {
    this.#held.delete(hold);
    this.#pending.nacks.push({ ackId: hold.ackId, reason: reason.slice(0, REASON_CHARS), delay: toDuration(delayMs) });
  }

  extend(hold: Hold, ms: number | undefined): void {
    hold.extendedUntilMs = performance.now() + (ms ?? this.ackDeadlineMs);
    this.#pending.extensions.push({ ackIds: [hold.ackId], deadline: toDuration(ms) });
  }

  nackAllHeld(): void {
    for (const hold of this.#held) this.nack(hold, 'The consumer left without settling it.', 0);
  }

  /**
   * Gives every held and buffered event a full deadline again, a few times a deadline. It is called on progress and by
   * no timer, so the events of an application that is stuck do expire, and go to another consumer.
   */
  renew(bufferedAckIds: () => string[]): void {
    const nowMs = performance.now();
    if (nowMs - this.#renewedAtMs < this.ackDeadlineMs / 10) return;
    this.#renewedAtMs = nowMs;
    const ackIds = bufferedAckIds();
    for (const hold of this.#held) {
      const lastRenewalMs = hold.takenAtMs + this.maxExtensionMs;
      const hasExpired = nowMs > Math.max(lastRenewalMs + this.ackDeadlineMs, hold.extendedUntilMs);
      if (hasExpired) this.#held.delete(hold);
      else if (nowMs < lastRenewalMs && hold.extendedUntilMs < nowMs + this.ackDeadlineMs) ackIds.push(hold.ackId);
    }
    if (ackIds.length > 0) this.#pending.extensions.push({ ackIds, deadline: undefined });
  }

  /** For while there is no connection: a deadline is of one delivery, and that has gone back. */
  dropExtensions(): void {
    this.#pending.extensions = [];
  }

  /** One message's worth. */
  takePending(): Settlement | undefined {
    if (!this.hasPending) return undefined;
    const { acks, nacks, extensions } = this.#pending;
    const most = SETTLED_PER_MESSAGE;
    return { acks: acks.splice(0, most), nacks: nacks.splice(0, most), extensions: extensions.splice(0, most) };
  }
}
