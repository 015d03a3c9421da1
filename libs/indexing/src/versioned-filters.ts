import { LIMITS } from '#libs/api';
import { EventView } from '#libs/event';
import type { Condition } from '#libs/filter';
import { FilterIndex } from '#libs/matcher';
import { MiB } from '#libs/toolkit';
import { PathCheck } from './extraction.js';
import type { Match, MatchReply, MatchRequest } from './index-service.js';

const REPLY_BYTES = 2 * MiB;
const BYTES_PER_MATCH = 48;
/** A request gives way after this long, so that costly filters of one stream do not hold up the others. */
const REPLY_MS = 20;

/** Whose a filter is. The other fields let `match` group an event's filters with no lookup. */
export class Owner {
  lastEvent = -1;
  lastMatch: Match | undefined;

  constructor(readonly subscriptionId: string) {}
}

/** A matcher whose filters each count for a span of versions, so that it can judge at any recent version. */
export class VersionedFilters {
  private readonly index = new FilterIndex();
  private readonly view = new EventView();
  private readonly pathCheck = new PathCheck();
  // By slot.
  private readonly names: string[] = [];
  private readonly owners: (Owner | undefined)[] = [];
  /** Two for each slot: the first version that it counts in, and the first that it no longer does. */
  private readonly spans: number[] = [];
  private eventsSeen = 0;

  get size(): number {
    return this.index.size;
  }

  /** Adds a filter that counts in no version yet. */
  stage(name: string, condition: Condition): number {
    const slot = this.index.add(condition);
    while (this.names.length <= slot) {
      this.names.push('');
      this.owners.push(undefined);
      this.spans.push(Infinity, Infinity);
    }
    this.names[slot] = name;
    this.spans[2 * slot] = this.spans[2 * slot + 1] = Infinity;
    return slot;
  }

  begin(slot: number, owner: Owner, version: number): void {
    this.owners[slot] = owner;
    this.spans[2 * slot] = version;
  }

  end(slot: number, version: number): void {
    this.spans[2 * slot + 1] = version;
  }

  remove(slot: number): void {
    this.index.remove(slot);
    this.names[slot] = '';
    this.owners[slot] = undefined;
  }

  match({ events, paths, version, subscriptions }: MatchRequest): MatchReply {
    const { index, view, names, owners, spans } = this;
    if (paths) this.pathCheck.require(paths, index.paths);
    const matches: Match[] = [];
    const endsAtMs = performance.now() + REPLY_MS;
    let bytes = 0;
    let judged = 0;
    while (judged < events.length && bytes < REPLY_BYTES) {
      view.load(events[judged]!);
      const count = index.match(view.bytes, view.dataStart, view.dataEnd, view);
      const slots = index.matches;
      const serial = this.eventsSeen++;
      for (let at = 0; at < count; at++) {
        const slot = slots[at]!;
        if (version < spans[2 * slot]! || version >= spans[2 * slot + 1]!) continue;
        const owner = owners[slot]!;
        if (owner.lastEvent !== serial) {
          const { subscriptionId } = owner;
          owner.lastEvent = serial;
          owner.lastMatch = subscriptions.has(subscriptionId)
            ? { index: judged, subscriptionId, filters: [], filterCount: 0 }
            : undefined;
          if (owner.lastMatch) {
            matches.push(owner.lastMatch);
            bytes += BYTES_PER_MATCH;
          }
        }
        const match = owner.lastMatch;
        if (!match || ++match.filterCount > LIMITS.filterNamesPerDelivery) continue;
        match.filters.push(names[slot]!);
        bytes += names[slot]!.length;
      }
      if (++judged % 16 === 0 && performance.now() > endsAtMs) break;
    }
    return { judged, matches };
  }
}
