import type { Member } from '#libs/internal-api';
import { murmur2 } from '#libs/toolkit';

export const SERVICES = ['gateway', 'router', 'index', 'membership', 'overlay', 'balancer'] as const;
export type Service = (typeof SERVICES)[number];

/** The members as one of them last saw them. It may be out of date, so it decides where work goes and nothing more. */
export class Roster {
  /** The longest present first. */
  readonly members: readonly Member[];
  private readonly byId: ReadonlyMap<string, Member>;

  /** While it is not settled, someone who is not listed may still be alive. */
  constructor(
    members: readonly Member[] = [],
    readonly isSettled: boolean = false,
  ) {
    this.members = members.toSorted((a, b) => a.sinceMs - b.sinceMs || (a.id < b.id ? -1 : 1));
    this.byId = new Map(members.map((member) => [member.id, member]));
  }

  find(id: string): Member | undefined {
    return this.byId.get(id);
  }

  isGone(id: string): boolean {
    return this.isSettled && !this.byId.has(id);
  }

  /** Those that can be given work. */
  working(service: Service): Member[] {
    const staying = this.members.filter((member) => member.service === service && !member.leaving);
    const able = staying.filter(({ unable }) => !unable);
    return able.length > 0 ? able : staying;
  }

  leader(service: Service): Member | undefined {
    return this.working(service)[0];
  }
}

/** Rendezvous hashing: everyone with the same members picks the same one, and a change moves only that member's keys. */
export function chosenFor(key: string, members: readonly Member[]): Member | undefined {
  if (members.length < 2) return members[0];
  const scores = members.map(({ id }) => murmur2(Buffer.from(`${key}/${id}`)));
  return members[scores.indexOf(Math.max(...scores))];
}
