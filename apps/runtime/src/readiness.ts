/** Whether a process should be sent work, and if not, why. */
export class Readiness {
  private readonly checks: (() => string | undefined)[] = [];

  /** `check` gives the reason why the process is not ready, if there is one. */
  require(check: () => string | undefined): void {
    this.checks.push(check);
  }

  whyNot(): string | undefined {
    return this.checks.map((check) => check()).find(Boolean);
  }
}
