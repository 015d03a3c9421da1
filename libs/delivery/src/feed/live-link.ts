import type { Feed, LiveFrame, PartitionRef, RouterService } from '#libs/routing';
import { type Logger, supervise } from '#libs/toolkit';

/** Keeps a feed open while any subscription wants one, and tells the router of changes a batch at a time. */
export class LiveLink {
  private readonly members = new Set<string>();
  private readonly changed = new Set<string>();
  private sent = 0;
  private feed: Feed | undefined;
  private open: AbortController | undefined;

  /** After `onBreak`, no frame is cut for a subscription until one with the serial that it is given. */
  constructor(
    private readonly ref: PartitionRef,
    private readonly routers: RouterService,
    private readonly onFrame: (frame: LiveFrame) => void,
    private readonly onBreak: (serial: number) => void,
    private readonly logger: Logger,
  ) {}

  /** Returns the serial from which frames are cut for it. */
  add(subscriptionId: string): number {
    this.members.add(subscriptionId);
    this.note(subscriptionId);
    return this.sent + 1;
  }

  remove(subscriptionId: string): void {
    if (this.members.delete(subscriptionId)) this.note(subscriptionId);
  }

  private note(subscriptionId: string): void {
    if (this.changed.size === 0) setImmediate(() => this.flush());
    this.changed.add(subscriptionId);
  }

  private flush(): void {
    const changed = [...this.changed];
    this.changed.clear();
    if (this.members.size === 0) this.open?.abort();
    else if (!this.open || this.open.signal.aborted) {
      const { signal } = (this.open = new AbortController());
      void supervise(`follow partition ${this.ref.partition} of stream ${this.ref.streamId}`, this.logger, signal, () =>
        this.follow(signal),
      );
    } else if (this.feed) {
      const add = changed.filter((id) => this.members.has(id));
      this.feed.change({ serial: ++this.sent, add, remove: changed.filter((id) => !this.members.has(id)) });
    }
  }

  /** Lasts as long as one feed. One that had been working ends without an error, so that the next is opened at once. */
  private follow(signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      let frames = 0;
      const end = (error: unknown): void => {
        if (this.feed !== feed) return;
        signal.removeEventListener('abort', end);
        this.feed = undefined;
        feed.close();
        this.onBreak(this.sent + 1);
        if (frames > 1) resolve();
        else reject(error);
      };
      const onFrame = (frame: LiveFrame): void => {
        frames++;
        if (this.feed === feed) this.onFrame(frame);
      };
      const feed: Feed = (this.feed = this.routers.openFeed(this.ref, { onFrame, onBroken: end }));
      signal.addEventListener('abort', end);
      feed.change({ serial: ++this.sent, add: [...this.members], remove: [] });
    });
  }
}
