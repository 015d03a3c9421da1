import type { Hit } from '#libs/routing';

/**
 * - held: behind an earlier event of its key
 * - ready: waiting for a consumer
 * - lent: delivered, until its deadline
 * - resting: waiting out a back-off
 * - dying: on its way to the dead-letter stream
 */
export type OwedState = 'held' | 'ready' | 'lent' | 'resting' | 'dying' | 'settled';

/** Whoever is lent events. */
export interface Holder {
  lent: number;
}

/** A matching event that a subscription has read and that is not yet settled. */
export class Owed {
  state: OwedState = 'held';
  /** Who was given it last, unless they gave it back. */
  holder: Holder | undefined = undefined;
  /** When its deadline or back-off ends. */
  dueAtMs = 0;
  lastFailure = '';
  nextOfKey: Owed | undefined = undefined;

  constructor(
    /** Its place in the order of reading. */
    readonly rank: number,
    readonly partition: number,
    readonly hit: Hit,
    /** About what it takes in memory, and in a message. */
    readonly bytes: number,
    /** Set only where order by key is kept. */
    readonly key: string | undefined,
    public attempts: number,
  ) {}

  get offset(): number {
    return this.hit.event.offset;
  }
}
