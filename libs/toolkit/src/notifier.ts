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

  /** Waits for `condition` until `ms` have passed or the signal aborts, and says whether it holds. */
  async within(ms: number, condition: () => boolean, signal?: AbortSignal): Promise<boolean> {
    if (condition()) return true;
    if (signal?.aborted) return false;
    return new Promise((resolve) => {
      const check = (): void => void (condition() && finish());
      const finish = (): void => {
        clearTimeout(timer);
        this.waiters.delete(check);
        signal?.removeEventListener('abort', finish);
        resolve(condition());
      };
      const timer = setTimeout(finish, ms);
      this.waiters.add(check);
      signal?.addEventListener('abort', finish);
    });
  }

  notify(): void {
    for (const wake of this.waiters) wake();
  }
}
