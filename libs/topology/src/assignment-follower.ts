import { setImmediate } from 'node:timers/promises';
import type { Member } from '#libs/internal-api';
import type { Roster } from '#libs/membership';
import { Interruptible, type Logger, type Notifier, supervise, Watched } from '#libs/toolkit';
import { Layout } from './layout.js';
import { type OverlayService, WATCH_HOLD_MS } from './overlay.js';

/** Keeps a member's copy of the assignment. With no overlay to ask, the last one stays in force. */
export class AssignmentFollower {
  readonly layout = new Watched(new Layout());
  private readonly watches = new Interruptible();
  private loaded = (): string[] => [];
  private leaderId: string | undefined;

  constructor(
    private readonly memberId: string,
    private readonly roster: Watched<Roster>,
    private readonly overlayAt: (leader: Member) => OverlayService,
  ) {}

  start(logger: Logger, signal: AbortSignal): void {
    this.roster.listen((roster) => {
      if (roster.leader('overlay')?.id !== this.leaderId) this.watches.interrupt();
    });
    signal.addEventListener('abort', () => this.watches.interrupt());
    void supervise('follow the assignment', logger, signal, () => this.watches.run((stale) => this.watch(stale)));
  }

  /** Tells the overlay, after each change, the keys of all the zones that this member has loaded. */
  async keepReporting(loaded: () => string[], changes: Notifier, signal: AbortSignal): Promise<void> {
    this.loaded = loaded;
    while (!signal.aborted) {
      await changes.next(signal);
      // Zones tend to load together, and one report will do for all.
      await setImmediate();
      this.watches.interrupt();
    }
  }

  private async watch(stale: AbortSignal): Promise<void> {
    const leader = this.roster.value.leader('overlay');
    this.leaderId = leader?.id;
    if (!leader) return void (await this.roster.within(WATCH_HOLD_MS, () => false, stale));
    const known = this.layout.value.assignment;
    const request = {
      memberId: this.memberId,
      loaded: this.loaded(),
      knownRevision: known?.revision ?? 0,
      inherited: known?.author === leader.id ? undefined : known,
    };
    const assignment = await this.overlayAt(leader).watch(request, stale);
    if (assignment) this.layout.set(new Layout(assignment, this.layout.value));
  }
}
