/** Lets callers wait until something has changed. */
export class Notifier {
  private readonly waiters = new Set<() => void>();

  /** Resolves at the next `notify`, or when the signal aborts. */
  next(signal?: AbortSignal): Promise<void> {
    if (signal?.aborted) return Promise.resolve();
    return new Promise((resolve) => {
      const wake = (): void => {
        this.waiters.delete(wake);
        signal?.removeEventListener('abort', wake);
        resolve();
      };
      this.waiters.add(wake);
      signal?.addEventListener('abort', wake);
    });
  }

  /** Resolves once `condition` holds, which is checked at each `notify`. Rejects if the signal aborts first. */
  async until(condition: () => boolean, signal?: AbortSignal): Promise<void> {
    while (!condition()) {
      signal?.throwIfAborted();
      await this.next(signal);
    }
  }

  notify(): void {
    for (const wake of this.waiters) wake();
  }
}
