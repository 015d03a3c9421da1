import { messageOf } from '#libs/errors';
import type { Member, View } from '#libs/internal-api';
import { Interruptible, type Logger, supervise, Watched } from '#libs/toolkit';
import { backoffWithin, type MembershipService, type Timing, TIMING } from './membership-service.js';
import { Roster } from './roster.js';

/** One process's side of membership: keeps its lease, and keeps the roster that the rest of the process goes by. */
export class Attendance {
  readonly roster = new Watched(new Roster());
  private known: View | undefined;
  private sentAtMs = 0;
  private lastFailure: string | undefined;
  private readonly heartbeats = new Interruptible();
  private readonly left = new AbortController();
  private readonly refused = new Set<string>();

  constructor(
    public self: Member,
    private readonly service: MembershipService,
    private readonly logger: Logger,
    private readonly timing: Timing = TIMING,
  ) {}

  /** Why it has not joined, if it has not. One that has joined can go on without the membership service. */
  get problem(): string | undefined {
    if (this.roster.value.find(this.self.id)) return undefined;
    return this.lastFailure ?? 'waiting to join the cluster';
  }

  join(address: string): void {
    this.self = { ...this.self, address, sinceMs: Date.now() };
    this.sentAtMs = performance.now();
    void supervise('attend the cluster', this.logger, this.left.signal, () => this.beat(), backoffWithin(this.timing));
  }

  /** Asks for its work to be given to others, or to be given work again. It then leads only after all that stayed. */
  setLeaving(leaving: boolean): void {
    this.self = { ...this.self, leaving, sinceMs: this.self.leaving && !leaving ? Date.now() : this.self.sinceMs };
    this.heartbeats.interrupt();
  }

  setAble(isAble: boolean): void {
    this.self = { ...this.self, unable: !isAble };
    this.heartbeats.interrupt();
  }

  /** If this fails, the lease runs out by itself. */
  async leave(): Promise<void> {
    this.left.abort();
    this.heartbeats.interrupt();
    if (this.known) await this.service.leave(this.self.id).catch(() => {});
  }

  private async beat(): Promise<void> {
    // One that has been frozen goes to the back, so that it does not take the lead from whoever has stepped in.
    if (performance.now() - this.sentAtMs > this.timing.leaseMs) this.self = { ...this.self, sinceMs: Date.now() };
    const request = { member: this.self, knownEra: this.known?.era ?? '', knownNumber: this.known?.number ?? 0 };
    this.sentAtMs = performance.now();
    try {
      const view = await this.heartbeats.run((signal) => this.service.heartbeat(request, signal));
      this.lastFailure = undefined;
      if (view) this.adopt(view);
    } catch (error) {
      this.lastFailure = messageOf(error);
      throw error;
    }
  }

  private adopt(view: View): void {
    this.known = view;
    const members = new Map(view.settled ? [] : this.roster.value.members.map((member) => [member.id, member]));
    for (const member of view.members) {
      if (member.protocol === this.self.protocol) members.set(member.id, member);
      else this.refuse(member);
    }
    this.roster.set(new Roster([...members.values()], view.settled));
  }

  private refuse({ id, service, address, protocol }: Member): void {
    if (this.refused.has(id)) return;
    this.refused.add(id);
    const facts = { peer: id, peerService: service, address, protocol, ownProtocol: this.self.protocol };
    this.logger.warn(facts, 'Ignoring a member that speaks another internal protocol');
  }
}
