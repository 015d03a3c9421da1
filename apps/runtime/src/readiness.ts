import { Watched } from '#libs/toolkit';

/** Whether a process should be sent work, and if not, why. */
export class Readiness {
  /** As of the last `review`. */
  readonly isReady = new Watched(false);
  /** False while it is cut off from the log, when others should do its work if they can. */
  readonly isAble = new Watched(true);
  private readonly checks: (() => string | undefined)[] = [];

  /** `check` gives the reason why the process is not ready, if there is one. */
  require(check: () => string | undefined): void {
    this.checks.push(check);
  }

  /** For what a process needs to begin, and can go on without. */
  requireOnce(check: () => string | undefined): void {
    let hasHeld = false;
    this.require(() => {
      const reason = hasHeld ? undefined : check();
      hasHeld = reason === undefined;
      return reason;
    });
  }

  /** Each check is made only when those before it have passed. */
  review(): string | undefined {
    let reason: string | undefined;
    for (const check of this.checks) reason ??= check();
    if (this.isReady.value !== (reason === undefined)) this.isReady.set(reason === undefined);
    return reason;
  }
}
