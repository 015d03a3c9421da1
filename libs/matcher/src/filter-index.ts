import { type Condition, type Envelope, evaluate, readEvent } from '#libs/filter';

/** Tries each filter in turn with the reference evaluator. */
export class FilterIndex {
  private readonly conditions = new Map<number, Condition>();
  private readonly freeSlots: number[] = [];
  private found = new Int32Array(0);

  get size(): number {
    return this.conditions.size;
  }

  get matches(): Int32Array {
    return this.found;
  }

  add(condition: Condition): number {
    const slot = this.freeSlots.pop() ?? this.conditions.size;
    this.conditions.set(slot, condition);
    return slot;
  }

  remove(slot: number): void {
    if (this.conditions.delete(slot)) this.freeSlots.push(slot);
  }

  match(data: Uint8Array, start: number, end: number, envelope?: Envelope): number {
    const event = readEvent(data.subarray(start, end), envelope);
    const slots: number[] = [];
    for (const [slot, condition] of this.conditions) if (evaluate(condition, event)) slots.push(slot);
    this.found = Int32Array.from(slots);
    return slots.length;
  }
}
