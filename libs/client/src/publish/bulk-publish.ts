import { RiffleError } from '#libs/errors';
import { PublishError } from '../errors.js';
import type { Signal } from '../signal.js';
import type { EventInput, Receipt } from '../types/events.js';
import type { PublishAllOptions } from '../types/publisher.js';

/** Whoever gave a publisher an event, and hears what became of it. */
export interface Sender {
  /** Its events that have not left are to be dropped. */
  readonly isStopped: boolean;
  /** Its events come back to the caller, who may have put other keys on them to know them by. */
  readonly allowsOwnKeys: boolean;
  settle(input: EventInput, result: Receipt | PublishError): void;
}

export interface Outbox {
  readonly wantsMore: boolean;
  /** Tells of every batch that is settled. */
  readonly changes: Signal;
  add(input: EventInput, sender: Sender): void;
}

/** One run of `publishAll`. */
export class BulkPublish<Input extends EventInput> implements Sender {
  isStopped = false;
  #failure: { readonly error: unknown } | undefined;
  #unsettled = 0;
  #stored = 0;
  #isAdding = false;
  /** Ends the wait for a source that may be silent for ever. */
  #interruptRead: (() => void) | undefined;

  constructor(
    private readonly outbox: Outbox,
    private readonly options: PublishAllOptions<Input>,
  ) {}

  get allowsOwnKeys(): boolean {
    return this.options.onResult !== undefined;
  }

  async run(source: Iterable<Input> | AsyncIterable<Input | readonly Input[]>): Promise<number> {
    const { signal } = this.options;
    const abort = (): void => this.#stop(new RiffleError('CANCELLED', 'Publishing was cancelled.'));
    if (signal?.aborted) abort();
    signal?.addEventListener('abort', abort);
    try {
      await (Symbol.asyncIterator in source ? this.#addAsync(source) : this.#addAll(source));
    } catch (error) {
      // What the source gave before it failed is still published.
      this.#failure ??= { error };
    }
    await this.outbox.changes.until(() => this.#unsettled === 0);
    signal?.removeEventListener('abort', abort);
    if (this.#failure) throw this.#failure.error;
    return this.#stored;
  }

  settle(input: EventInput, result: Receipt | PublishError): void {
    this.#unsettled--;
    if (!(result instanceof PublishError)) this.#stored++;
    // An event that is refused as it is added says nothing against those before it, which wait in the queue.
    else if (this.#isAdding) this.#failure ??= { error: result };
    else this.#stop(result);
    try {
      this.options.onResult?.(input as Input, result);
    } catch (error) {
      this.#stop(error);
    }
  }

  /** The first cause to stop outranks a failure to read, which lies later in the source. */
  #stop(error: unknown): void {
    if (this.isStopped) return;
    this.isStopped = true;
    this.#failure = { error };
    this.#interruptRead?.();
  }

  async #addAll(inputs: Iterable<Input>): Promise<void> {
    if (this.#failure) return;
    for (const input of inputs) {
      while (!this.outbox.wantsMore) await this.outbox.changes.until(() => this.outbox.wantsMore);
      this.#unsettled++;
      this.#isAdding = true;
      this.outbox.add(input, this);
      this.#isAdding = false;
      if (this.#failure) return;
    }
  }

  async #addAsync(source: AsyncIterable<Input | readonly Input[]>): Promise<void> {
    const iterator = source[Symbol.asyncIterator]();
    while (!this.#failure) {
      const next = await new Promise<IteratorResult<Input | readonly Input[]> | void>((resolve, reject) => {
        this.#interruptRead = resolve;
        iterator.next().then(resolve, reject);
      });
      if (next?.done) return;
      if (next) await this.#addAll(Array.isArray(next.value) ? next.value : [next.value as Input]);
    }
    // Not awaited: a generator that is waiting for input would finish that wait first.
    iterator.return?.().catch(() => undefined);
  }
}
