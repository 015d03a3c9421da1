import type { Member } from '#libs/internal-api';
import { chosenFor, type Roster } from '#libs/membership';
import { type Logger, Notifier, pause, supervise, type Watched } from '#libs/toolkit';

/** Time for the gateway that had a subscription to hear of the change and store its position. It only spares repeats. */
const HANDOVER_MS = 750;
/** How long a call waits for a subscription that is on its way here. */
const ARRIVAL_MS = 3_000;

interface Subscription {
  readonly id: string;
  /** An unnamed one belongs to the gateway that has its connection. */
  readonly gatewayId?: string;
}

export interface OwnedWork {
  /** Catches up with the positions that other gateways have stored. */
  prepare(signal: AbortSignal): Promise<void>;
  /** Takes up and lets go of subscriptions to follow `owns`. */
  reconcile(): void;
}

/** Which gateway hosts which subscription. Each works it out from the roster, so none has to be told. */
export class Ownership {
  private gateways: readonly Member[] = [];
  /** The gateways as of the last time that this one took subscriptions up. It lets go at once, and takes up later. */
  private prepared: readonly Member[] = this.gateways;
  private readonly changes = new Notifier();

  constructor(
    readonly id: string,
    private readonly roster: Watched<Roster>,
  ) {}

  follow(work: OwnedWork, logger: Logger, signal: AbortSignal): void {
    const reconcile = (): void => {
      work.reconcile();
      this.changes.notify();
    };
    this.roster.listen((roster) => {
      const gateways = roster.working('gateway');
      if (idsOf(gateways) === idsOf(this.gateways)) return;
      this.gateways = gateways;
      reconcile();
    });
    void supervise('take up subscriptions', logger, signal, async () => {
      await this.changes.until(() => this.prepared !== this.gateways, signal);
      const { gateways } = this;
      const others = this.roster.value.members.filter(({ service, id }) => service === 'gateway' && id !== this.id);
      if (others.length > 0) await pause(HANDOVER_MS, signal);
      await work.prepare(signal);
      this.prepared = gateways;
      reconcile();
    });
  }

  owns({ id, gatewayId }: Subscription): boolean {
    if (gatewayId !== undefined) return gatewayId === this.id;
    return chosenFor(id, this.gateways)?.id === this.id && chosenFor(id, this.prepared)?.id === this.id;
  }

  isGone(gatewayId: string): boolean {
    return gatewayId !== this.id && this.roster.value.isGone(gatewayId);
  }

  /** The other gateway that hosts a named subscription. If it falls to this one, waits a little for it to be taken up. */
  async otherOwnerOf(subscription: Subscription): Promise<Member | undefined> {
    const other = (): Member | undefined => {
      const owner = chosenFor(subscription.id, this.gateways);
      return owner?.id === this.id ? undefined : owner;
    };
    await this.changes.within(ARRIVAL_MS, () => this.owns(subscription) || other() !== undefined);
    return other();
  }

  /** For a call that another gateway has passed on, which may have heard of a change first. */
  async awaitArrival(subscription: Subscription): Promise<void> {
    await this.changes.within(ARRIVAL_MS, () => this.owns(subscription));
  }
}

function idsOf(members: readonly Member[]): string {
  return String(members.map(({ id }) => id).sort());
}
