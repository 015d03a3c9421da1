import type { ClientDuplexStream, StatusObject } from '@grpc/grpc-js';
import { type ConsumeRequest, type ConsumeResponse, EventServiceService } from '#libs/api';
import { RiffleError } from '#libs/errors';
import type { Connection } from '../connection.js';

/** Silence is counted in ticks, so that a stall of our own event loop is not taken for the server's. */
const TICKS_PER_TIMEOUT = 5;

/** One Consume call, which ends itself if the server falls silent. */
export class ConsumeCall {
  /** Resolves once every message has been passed on: with the error, or with nothing if the call ended well. */
  readonly ended: Promise<RiffleError | undefined>;
  readonly #call: ClientDuplexStream<ConsumeRequest, ConsumeResponse>;

  constructor(connection: Connection, silenceMs: number, onMessage: (message: ConsumeResponse) => void) {
    const call = (this.#call = connection.duplex(EventServiceService.consume));
    const abandon = connection.abandoner();
    let silentTicks = 0;
    let silence: RiffleError | undefined;
    const watchdog = setInterval(() => {
      if (++silentTicks <= TICKS_PER_TIMEOUT) return;
      silence = new RiffleError('UNAVAILABLE', `The server at ${connection.server} has stopped answering.`);
      call.cancel();
      abandon();
    }, silenceMs / TICKS_PER_TIMEOUT);

    let hasEnded = false;
    call.on('data', (message: ConsumeResponse) => {
      silentTicks = 0;
      // A straggler would land behind the cursor that the next call has already resumed from.
      if (!hasEnded) onMessage(message);
    });
    // The status says the same.
    call.on('error', () => undefined);
    this.ended = new Promise((resolve) => {
      call.on('status', (status: StatusObject) => {
        clearInterval(watchdog);
        setImmediate(() => {
          hasEnded = true;
          resolve(status.code === 0 ? undefined : (silence ?? connection.errorOf(status)));
        });
      });
    });
  }

  send({ open, credit, settlement }: Partial<ConsumeRequest>): void {
    this.#call.write({ open, credit, settlement });
  }

  /** Closes our side. The server applies what it was sent, and then ends the call. */
  finish(): void {
    this.#call.end();
  }

  cancel(): void {
    this.#call.cancel();
  }
}
