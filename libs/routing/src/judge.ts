import { LIMITS } from '#libs/api';
import type { CatalogView } from '#libs/catalog';
import type { IndexService, Match, MatchReply, MatchRequest, Zone } from '#libs/indexing';
import type { EventBatch } from '#libs/log';
import { copyOf, MiB } from '#libs/toolkit';
import type { Frame, Hit, StoredEvent } from './router-service.js';

/** Bounds a frame. Others may write a topic in batches of any size, and every zone has its own say in a reply. */
const FRAME_BYTES = 4 * MiB;
const BYTES_PER_MATCH = 48;

export interface ZoneHolder {
  readonly zone: Zone;
  readonly index: IndexService;
}

/** Says where a stream's filters are. */
export interface ZoneDirectory {
  /** Zones that together hold every filter once, each with an index that holds it. */
  zonesOf(streamId: string, signal: AbortSignal): readonly ZoneHolder[] | Promise<readonly ZoneHolder[]>;
}

/** Turns events into a frame, by asking every zone at one version. Live reading and replays both come through here. */
export class Judge {
  eventsJudged = 0;

  constructor(
    private readonly catalog: CatalogView,
    private readonly directory: ZoneDirectory,
  ) {}

  /** The frame may cover only the first part of the batch. If any zone refuses, nothing is kept. */
  async judge(
    streamId: string,
    batch: EventBatch,
    subscriptions: MatchRequest['subscriptions'],
    signal: AbortSignal,
  ): Promise<Frame> {
    const { from, offsets } = batch;
    const events = firstWithin(FRAME_BYTES, batch.events);
    if (events.length === 0) return { from, to: batch.to, hits: [] };

    // The version is learnt after the events were read, so it has every change that returned before they were published.
    await this.catalog.sync(signal);
    const zones = await this.directory.zonesOf(streamId, signal);
    const { version } = this.catalog.streamById(streamId).record;
    const replies = await Promise.all(
      zones.map(({ zone, index }) => index.match({ streamId, zone, version, events, subscriptions }, signal)),
    );
    const { judged, matches } = replies.length === 1 ? replies[0]! : combine(replies);
    this.eventsJudged += judged;

    let event: StoredEvent | undefined;
    const hits = matches.map(({ index, subscriptionId, filters, filterCount }): Hit => {
      const offset = offsets[index]!;
      if (event?.offset !== offset)
        event = { offset, storedAtMs: batch.storedAtMs[index]!, bytes: copyOf(events[index]!) };
      return { subscriptionId, event, filters, filterCount };
    });
    return { from, to: offsets[judged] ?? batch.to, version, hits };
  }
}

/** What is left of a batch from this offset on. */
export function remainderOf(batch: EventBatch, from: number): EventBatch {
  const found = batch.offsets.findIndex((offset) => offset >= from);
  const first = found < 0 ? batch.offsets.length : found;
  const { to, events, offsets, storedAtMs } = batch;
  return { from, to, events: events.slice(first), offsets: offsets.slice(first), storedAtMs: storedAtMs.slice(first) };
}

/** One subscription's filters may match an event in several zones, and it is still delivered once. */
function combine(replies: readonly MatchReply[]): MatchReply {
  const judged = Math.min(...replies.map((reply) => reply.judged));
  const all = replies.flatMap((reply) => reply.matches).filter(({ index }) => index < judged);
  const matches: Match[] = [];
  const latest = new Map<string, Match>();
  let bytes = 0;
  for (const match of all.sort((a, b) => a.index - b.index)) {
    if (bytes > FRAME_BYTES && match.index > matches.at(-1)!.index) return { judged: match.index, matches };
    bytes += match.filters.reduce((sum, name) => sum + name.length, BYTES_PER_MATCH);
    const same = latest.get(match.subscriptionId);
    if (same?.index === match.index) {
      same.filters.push(...match.filters.slice(0, LIMITS.filterNamesPerDelivery - same.filters.length));
      same.filterCount += match.filterCount;
    } else {
      latest.set(match.subscriptionId, match);
      matches.push(match);
    }
  }
  return { judged, matches };
}

/** At least one, if there are any. */
function firstWithin(maxBytes: number, events: readonly Buffer[]): readonly Buffer[] {
  let bytes = 0;
  const end = events.findIndex(({ length }) => (bytes += length) > maxBytes);
  return end < 0 ? events : events.slice(0, Math.max(1, end));
}
