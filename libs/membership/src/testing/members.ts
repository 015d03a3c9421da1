import { Member } from '#libs/internal-api';
import { Roster } from '../roster.js';

/** The id says the rest: `index-a` is an index, and `index-a@rack` is one in the domain `rack`. */
export function member(name: string, changes: Partial<Member> = {}): Member {
  const [id, domain = id] = name.split('@') as [string, string?];
  return Member.create({ id, domain, service: id.split('-')[0], protocol: 1, ...changes });
}

export function rosterOf(members: (string | Member)[], isSettled = true): Roster {
  return new Roster(
    members.map((each) => (typeof each === 'string' ? member(each) : each)),
    isSettled,
  );
}
