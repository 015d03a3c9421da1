import type { ClientDuplexStream, ClientReadableStream, StatusObject } from '@grpc/grpc-js';
import { type ConsumeRequest, EventServiceService, type SubscribeRequest } from '#libs/api';
import { RiffleError } from '#libs/errors';
import type { Peer } from '#libs/peers';
import { unlessAborted } from '#libs/toolkit';
import type { Attachment } from './attachment.js';

const asBytes = (bytes: Buffer): Buffer => bytes;
const SUBSCRIBE = { ...EventServiceService.subscribe, responseDeserialize: asBytes };
const CONSUME = { ...EventServiceService.consume, responseDeserialize: asBytes };
const STOPPING = 'The server is stopping. Connect again.';
const LONGEST_RETURN_MS = 1_000;

/** The way to the client. */
export interface Downstream {
  write(message: Buffer, onWritten: () => void): void;
  fail(error: unknown): void;
}

/**
 * Passes a consumer on to the gateway that hosts its subscription. Deliveries go through as bytes, one message at a time,
 * so a client that stops reading stops the owner just as if it were connected there.
 */
export class Relay implements Attachment {
  private readonly upstream: ClientReadableStream<Buffer>;
  private readonly requests: ClientDuplexStream<ConsumeRequest, Buffer> | undefined;
  /** Resolves with the failure, if there was one. */
  private readonly ended: Promise<RiffleError | undefined>;
  private isLeaving = false;

  constructor(
    owner: Peer,
    open: SubscribeRequest,
    isBidirectional: boolean,
    downstream: Downstream,
    stop: AbortSignal,
  ) {
    if (stop.aborted) throw new RiffleError('UNAVAILABLE', STOPPING);
    this.requests = isBidirectional ? owner.duplex(CONSUME) : undefined;
    const upstream = (this.upstream = this.requests ?? owner.stream(SUBSCRIBE, open));
    this.requests?.write({ open, credit: undefined, settlement: undefined });

    upstream.on('data', (message: Buffer) => {
      if (this.isLeaving) return;
      upstream.pause();
      downstream.write(message, () => upstream.resume());
    });
    // This gateway's stop is none of the consumer's doing, so it should cost no attempt. The owner takes the events back
    // before the client connects again, or they would come after newer ones.
    const onStop = (): void => {
      const fail = (): void => downstream.fail(new RiffleError('UNAVAILABLE', STOPPING));
      unlessAborted(this.leave('returned'), AbortSignal.timeout(LONGEST_RETURN_MS)).then(fail, fail);
    };
    stop.addEventListener('abort', onStop);
    this.ended = new Promise((resolve) => {
      upstream.once('status', (status: StatusObject) => {
        stop.removeEventListener('abort', onStop);
        const failure = status.code === 0 ? undefined : owner.errorOf(status);
        if (failure) downstream.fail(failure);
        resolve(failure);
      });
    });
  }

  receive({ credit, settlement }: Omit<ConsumeRequest, 'open'>): Promise<void> | void {
    const { requests } = this;
    if (!requests || this.isLeaving || requests.write({ open: undefined, credit, settlement })) return;
    return new Promise((resolve) => requests.once('drain', resolve));
  }

  /** Rejects unless the owner has taken all that it was sent. */
  async leave(how: 'returned' | 'abandoned'): Promise<void> {
    if (!this.isLeaving) {
      this.isLeaving = true;
      this.upstream.resume();
      if (how === 'returned' && this.requests) this.requests.end();
      else this.upstream.cancel();
    }
    const failure = await this.ended;
    if (failure) throw failure;
  }
}
