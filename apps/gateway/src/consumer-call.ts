import type { ServerDuplexStream, ServerWritableStream } from '@grpc/grpc-js';
import type { ConsumeRequest, SubscribeRequest } from '#libs/api';
import type { Connection, Outgoing, Outlet } from '#libs/delivery';
import { RiffleError } from '#libs/errors';
import { failCall, halfClosed } from '#libs/rpc';
import type { Consumption } from '#libs/serving';
import type { Logger } from '#libs/toolkit';
import { encodeOutgoing } from './event-wire.js';
import { fromSettlement, fromSubscribe } from './messages.js';

type Call = ServerWritableStream<SubscribeRequest, Buffer> | ServerDuplexStream<ConsumeRequest, Buffer>;

/** One Subscribe or Consume call, joined to a subscription. */
export class ConsumerCall implements Outlet {
  private connection: Connection | undefined;
  private opening: Promise<void> | undefined;
  private isOver = false;

  /** With no credit to go by, the socket and the subscription's limit on events in flight set the pace. */
  static subscribe(
    call: ServerWritableStream<SubscribeRequest, Buffer>,
    consumption: Consumption,
    logger: Logger,
  ): void {
    const consumer = new ConsumerCall(call, consumption, logger, false);
    void consumer.open(call.request, (connection) => connection.grant(Infinity, 0));
  }

  static consume(call: ServerDuplexStream<ConsumeRequest, Buffer>, consumption: Consumption, logger: Logger): void {
    const consumer = new ConsumerCall(call, consumption, logger, true);
    call.on('data', (request: ConsumeRequest) => {
      if (consumer.opening) return consumer.receive(request);
      call.pause();
      consumer.opening = consumer
        .open(request.open, () => consumer.receive({ ...request, open: undefined }))
        .then(() => void call.resume());
    });
    call.once('end', () => void consumer.leave());
  }

  private constructor(
    private readonly call: Call,
    private readonly consumption: Consumption,
    private readonly logger: Logger,
    private readonly tellsDeadline: boolean,
  ) {
    call.once('cancelled', () => this.abandon());
  }

  send(message: Outgoing, onWritten: () => void): void {
    if (!this.isOver)
      this.call.write(
        encodeOutgoing(this.tellsDeadline ? message : { ...message, ackDeadlineMs: undefined }),
        onWritten,
      );
  }

  fail(error: unknown): void {
    if (!this.isOver) failCall(this.call, error, this.logger);
    this.abandon();
  }

  private async open(request: SubscribeRequest | undefined, onOpen: (connection: Connection) => void): Promise<void> {
    try {
      if (!request)
        throw new RiffleError('INVALID_ARGUMENT', 'The first message must say what to receive. Set its "open".');
      this.connection = await this.consumption.open(fromSubscribe(request), this);
      if (this.isOver) this.abandon();
      else onOpen(this.connection);
    } catch (error) {
      this.fail(error);
    }
  }

  private receive({ open, credit, settlement }: ConsumeRequest): void {
    if (this.isOver) return;
    try {
      if (open)
        throw new RiffleError(
          'INVALID_ARGUMENT',
          'Only the first message may set "open". Make another call for another subscription.',
        );
      if (settlement) this.connection?.settle(fromSettlement(settlement));
      if (credit) this.connection?.grant(credit.events, credit.bytes);
    } catch (error) {
      this.fail(error);
    }
  }

  private async leave(): Promise<void> {
    await this.opening;
    if (!(await halfClosed(this.call)) || this.isOver) return;
    this.isOver = true;
    await this.connection?.leave('returned');
    this.call.end();
  }

  private abandon(): void {
    this.isOver = true;
    void this.connection?.leave('abandoned');
    this.connection = undefined;
  }
}
