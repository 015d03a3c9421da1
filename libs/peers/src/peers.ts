import type { Member } from '#libs/internal-api';
import type { Roster } from '#libs/membership';
import { getOrCreate, type Watched } from '#libs/toolkit';
import type { Greeting } from './greeting.js';
import { Peer } from './peer.js';

/** A connection to each member that is called. When one leaves the roster, all that waits on it fails at once. */
export class Peers {
  private readonly byId = new Map<string, Peer>();

  constructor(
    readonly roster: Watched<Roster>,
    private readonly greeting: Greeting,
  ) {
    roster.listen((current) => this.closeUnless((id) => current.find(id) !== undefined));
  }

  to({ id, service, address }: Member): Peer {
    return getOrCreate(this.byId, id, () => new Peer(service, address, this.greeting));
  }

  /** Those of these members that are in the roster. */
  among(ids: readonly string[]): Peer[] {
    return ids.flatMap((id) => this.roster.value.find(id) ?? []).map((member) => this.to(member));
  }

  close(): void {
    this.closeUnless(() => false);
  }

  private closeUnless(isKept: (id: string) => boolean): void {
    for (const [id, peer] of this.byId) {
      if (isKept(id)) continue;
      this.byId.delete(id);
      peer.close();
    }
  }
}
