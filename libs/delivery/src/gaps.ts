import type { Gap } from '#libs/api';
import type { Holder } from './owed.js';

/** The gaps that a subscription owes word of. Writing one to a socket is not enough, since its consumer may die. */
export class Gaps {
  private untold: Gap[];
  /** What each consumer was sent, and how many answers it had given by then. */
  private readonly told = new Map<Holder, { readonly gaps: Gap[]; readonly answers: number }>();

  constructor(stored: readonly Gap[]) {
    this.untold = [...stored];
  }

  get hasUntold(): boolean {
    return this.untold.length > 0;
  }

  all(): Gap[] {
    return [...[...this.told.values()].flatMap(({ gaps }) => gaps), ...this.untold];
  }

  add(gap: Gap): void {
    append(this.untold, gap);
  }

  /** Hands over those not yet told, and keeps them until `keeper`, if there is one, shows that it lives. */
  tell(keeper: Holder | undefined): Gap[] {
    const news = this.untold.splice(0);
    if (!keeper || news.length === 0) return news;
    const gaps = this.told.get(keeper)?.gaps ?? [];
    for (const gap of news) append(gaps, gap);
    this.told.set(keeper, { gaps, answers: keeper.answers });
    return news;
  }

  /** Forgets those whose consumer has settled something since. */
  forgetHeard(): void {
    for (const [holder, { answers }] of this.told) if (holder.answers > answers) this.told.delete(holder);
  }

  reclaim(holder: Holder, how: 'returned' | 'abandoned'): void {
    if (how === 'abandoned') this.untold = [...(this.told.get(holder)?.gaps ?? []), ...this.untold];
    this.told.delete(holder);
  }
}

function append(gaps: Gap[], gap: Gap): void {
  const at = gaps.findLastIndex(({ partition }) => partition === gap.partition);
  const last = gaps[at];
  if (last?.toOffset === gap.fromOffset) gaps[at] = { ...last, toOffset: gap.toOffset };
  else gaps.push(gap);
}
