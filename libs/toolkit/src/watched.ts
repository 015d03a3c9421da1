import { Notifier } from './notifier.js';

/** A value that is replaced from time to time. */
export class Watched<Value> {
  private readonly changes = new Notifier();
  private readonly listeners = new Set<(value: Value) => void>();

  constructor(private current: Value) {}

  get value(): Value {
    return this.current;
  }

  set(value: Value): void {
    this.current = value;
    for (const listener of this.listeners) listener(value);
    this.changes.notify();
  }

  /** Calls the listener after each change, for as long as this lives. */
  listen(listener: (value: Value) => void): void {
    this.listeners.add(listener);
  }

  /** Waits for the condition for at most `ms`, and says whether it holds. */
  within(ms: number, condition: (value: Value) => boolean, signal?: AbortSignal): Promise<boolean> {
    return this.changes.within(ms, () => condition(this.current), signal);
  }
}
