import type { ReceivedEvent } from '#libs/client';

/** Enough to make writes cheap, and little enough that a closed pipe returns few events that were taken. */
const WRITE_CHARS = 32 * 1024;

/** Writes events to standard output, many to a write, and acknowledges each only once its write has succeeded. */
export class EventPrinter {
  #text = '';
  #events: ReceivedEvent[] = [];
  #writing: Promise<void> | undefined;

  constructor(private readonly lineOf: (event: ReceivedEvent) => string) {}

  get isBusy(): boolean {
    return this.#writing !== undefined;
  }

  /** Returns false when the caller should wait for `written` before it gives more. */
  add(event: ReceivedEvent): boolean {
    this.#text += `${this.lineOf(event)}\n`;
    this.#events.push(event);
    this.#writing ??= this.#writeAll();
    return this.#text.length < WRITE_CHARS;
  }

  /** Resolves when all that was added is written, or has failed to be. */
  async written(): Promise<void> {
    await this.#writing;
  }

  async #writeAll(): Promise<void> {
    await new Promise((resolve) => process.nextTick(resolve));
    while (this.#events.length > 0) {
      const [text, events] = [this.#text, this.#events];
      [this.#text, this.#events] = ['', []];
      const error = await new Promise((resolve) => process.stdout.write(text, resolve));
      if (!error) for (const event of events) event.ack();
    }
    this.#writing = undefined;
  }
}
