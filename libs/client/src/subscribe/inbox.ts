import type { ConsumeResponse, Credit, Delivery, Gap } from '#libs/api';

/** The events that have come and wait for the loop, and the credit that keeps them within bounds. */
export class Inbox {
  /** Resumes after every message that the loop has finished with. */
  finishedCursor: string | undefined;
  /** Resumes after all that has come, buffered or not. */
  receivedCursor: string | undefined;
  #messages: Pick<ConsumeResponse, 'deliveries' | 'gaps' | 'cursor'>[] = [];
  /** The next delivery of the first message. */
  #position = 0;
  #events = 0;
  #bytes = 0;
  /** What the server may still send on this call. */
  #balance: Credit = { events: 0, bytes: 0 };

  constructor(
    private readonly maxEvents: number,
    private readonly maxBytes: number,
    /** How many more events the loop may take. */
    private remaining: number,
  ) {}

  get hasReachedLimit(): boolean {
    return this.remaining === 0;
  }

  add(message: ConsumeResponse): void {
    const { deliveries, gaps, cursor } = message;
    let bytes = 0;
    for (const { event } of deliveries) bytes += event!.data.length;
    this.#events += deliveries.length;
    this.#bytes += bytes;
    this.#balance.events -= deliveries.length;
    this.#balance.bytes -= bytes;
    this.receivedCursor = cursor;
    const last = this.#messages.at(-1);
    if (deliveries.length > 0 || gaps.length > 0) this.#messages.push(message);
    else if (last) last.cursor = cursor;
    else this.finishedCursor = cursor;
  }

  /** The next gap or event. To ask is to say that the one before is finished with. */
  take(): Delivery | Gap | undefined {
    for (let message; (message = this.#messages[0]);) {
      if (message.gaps.length > 0) return message.gaps.shift();
      if (this.#position < message.deliveries.length) {
        if (this.hasReachedLimit) return undefined;
        const delivery = message.deliveries[this.#position++]!;
        this.remaining--;
        this.#events--;
        this.#bytes -= delivery.event!.data.length;
        return delivery;
      }
      this.finishedCursor = message.cursor;
      this.#messages.shift();
      this.#position = 0;
    }
    return undefined;
  }

  ackIds(): string[] {
    return this.#messages.flatMap(({ deliveries }) => deliveries.map(({ ackId }) => ackId)).slice(this.#position);
  }

  /** For when the server will deliver them again. Gaps stay, since it may not report them again. */
  dropEvents(): void {
    this.#messages = this.#messages.filter(({ gaps }) => gaps.length > 0).map((kept) => ({ ...kept, deliveries: [] }));
    this.#position = this.#events = this.#bytes = 0;
  }

  resetCredit(): void {
    this.#balance = { events: 0, bytes: 0 };
  }

  /** Credit for the room there is. Unless it can ride on another message, it waits until it is worth one. */
  grant(ridesFree: boolean): Credit | undefined {
    const balance = this.#balance;
    const events = Math.max(0, Math.min(this.maxEvents, this.remaining) - this.#events - balance.events);
    const bytes = Math.max(0, this.maxBytes - this.#bytes - balance.bytes);
    // A first credit with no bytes would tell the server not to count them.
    if (balance.bytes + bytes <= 0 || balance.events + events <= 0 || events + bytes === 0) return undefined;
    const isStalled = balance.events <= 0 || balance.bytes <= 0;
    if (!ridesFree && !isStalled && events * 4 < this.maxEvents && bytes * 4 < this.maxBytes) return undefined;
    balance.events += events;
    balance.bytes += bytes;
    return { events, bytes };
  }
}
