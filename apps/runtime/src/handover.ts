/** What must have passed to other members before this one stops. */
export class Handover {
  private readonly conditions: (() => boolean)[] = [];

  get isDone(): boolean {
    return this.conditions.every((condition) => condition());
  }

  await(condition: () => boolean): void {
    this.conditions.push(condition);
  }
}
