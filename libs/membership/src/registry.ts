import { isRiffleError, messageOf, RiffleError } from '#libs/errors';
import type { HeartbeatRequest, Member, View } from '#libs/internal-api';
import type { SoftState } from '#libs/soft-state';
import { type Logger, Notifier, supervise } from '#libs/toolkit';
import { backoffWithin, type MembershipService, type Timing, TIMING } from './membership-service.js';

/**
 * The membership service: turns heartbeats into leases, and leases into views. It keeps nothing of its own, so any
 * number can share a store. While the store is away it sends members on to another, and they keep the roster that they had.
 */
export class Registry implements MembershipService {
  /** Why the store cannot be used, if it cannot. */
  problem: string | undefined = 'The store of leases has not answered yet.';
  private view: View | undefined;
  private held: ReadonlySet<string> = new Set();
  private renew = new Map<string, string>();
  private release: string[] = [];
  private isUrgent = false;
  private readonly urgency = new Notifier();
  private readonly viewChanges = new Notifier();
  private readonly ticks = new Notifier();

  constructor(
    private readonly store: SoftState,
    private readonly timing: Timing = TIMING,
  ) {}

  /** Resolves once the store has answered. Wrong settings will not mend themselves, so at first they are fatal. */
  async start(logger: Logger, signal: AbortSignal): Promise<void> {
    let refusal: unknown;
    const renew = async (): Promise<'done' | void> => {
      try {
        await this.tick(logger);
      } catch (error) {
        if (this.view || isRiffleError(error, 'UNAVAILABLE') || !isRiffleError(error)) throw error;
        refusal = error;
        return 'done';
      } finally {
        this.ticks.notify();
      }
      return this.urgency.within(this.timing.tickMs, () => this.isUrgent, signal).then(() => undefined);
    };
    void supervise('renew leases', logger, signal, renew, backoffWithin(this.timing));
    await this.ticks.until(() => this.view !== undefined || refusal !== undefined, signal);
    if (refusal) throw refusal;
  }

  async heartbeat({ member, knownEra, knownNumber }: HeartbeatRequest, signal: AbortSignal): Promise<View | undefined> {
    const description = JSON.stringify(member);
    this.renew.set(member!.id, description);
    if (!this.held.has(description)) this.hurry();
    const hasNews = (): boolean =>
      this.problem !== undefined || this.view!.era !== knownEra || this.view!.number !== knownNumber;
    if (!(await this.viewChanges.within(this.timing.holdMs, hasNews, signal))) return undefined;
    if (this.problem !== undefined) throw new RiffleError('UNAVAILABLE', this.problem);
    return this.view;
  }

  async leave(memberId: string): Promise<void> {
    this.renew.delete(memberId);
    this.release.push(memberId);
    this.hurry();
    const isGone = (): boolean => !this.view?.members.some(({ id }) => id === memberId);
    await this.ticks.within(this.timing.holdMs, () => this.problem !== undefined || isGone());
  }

  private hurry(): void {
    this.isUrgent = true;
    this.urgency.notify();
  }

  private async tick(logger: Logger): Promise<void> {
    const { renew, release } = this;
    [this.renew, this.release, this.isUrgent] = [new Map(), [], false];
    const { leaseMs } = this.timing;
    const { descriptions, ...facts } = await this.store.updateLeases({ renew, release, leaseMs }).catch((error) => {
      this.problem = messageOf(error);
      this.viewChanges.notify();
      throw error;
    });
    const isNews = this.problem !== undefined || facts.era !== this.view?.era || facts.number !== this.view.number;
    this.problem = undefined;
    if (!isNews) return;
    this.held = new Set(descriptions);
    const members = descriptions.map((description) => JSON.parse(description) as Member);
    if (this.view?.era === facts.era) logChanges(this.view.members, members, logger);
    this.view = { ...facts, members };
    this.viewChanges.notify();
  }
}

function logChanges(before: readonly Member[], after: readonly Member[], logger: Logger): void {
  const onlyIn = (some: readonly Member[], others: readonly Member[]): Member[] =>
    some.filter(({ id }) => !others.some((other) => other.id === id));
  const factsOf = ({ id, service, address }: Member): Record<string, string> => ({
    member: id,
    memberService: service,
    address,
  });
  for (const member of onlyIn(after, before)) logger.info(factsOf(member), 'A member joined');
  for (const member of onlyIn(before, after)) {
    if (member.leaving) logger.info(factsOf(member), 'A member left');
    else logger.warn(factsOf(member), 'A member fell silent, and is taken for dead');
  }
}
