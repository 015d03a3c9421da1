import { isDeepStrictEqual } from 'node:util';
import { countFilters, type StreamRecord, type StreamState } from '#libs/catalog';
import { RiffleError } from '#libs/errors';
import {
  type Assignment,
  type ReshapeRequest,
  type StreamAssignment,
  type WatchAssignmentRequest,
  ZoneAssignment,
} from '#libs/internal-api';
import type { Roster } from '#libs/membership';
import { declaredText, evenShards, zoneText } from '#libs/placement';
import { Watched } from '#libs/toolkit';
import { assignPartitions } from './assign-partitions.js';
import { assignZones } from './assign-zones.js';
import { reshaped } from './reshape.js';

export const WATCH_HOLD_MS: number = 20_000;
/** Two members hear of a change of leader at slightly different times. */
const LEAD_WAIT_MS = 1_000;

/** What members ask of the leading overlay. */
export interface OverlayService {
  /** Resolves with the assignment once it is not the known one, or with nothing after `WATCH_HOLD_MS`. */
  watch(request: WatchAssignmentRequest, signal: AbortSignal): Promise<Assignment | undefined>;
  reshape(request: ReshapeRequest): Promise<void>;
}

type Declarations = Pick<StreamRecord, 'partitions' | 'placement' | 'attributes'>;

export interface StreamShape extends Declarations {
  readonly id: string;
  readonly countFilters: () => number;
}

export function shapeOf(stream: StreamState): StreamShape {
  return { ...stream.record, countFilters: () => countFilters(stream) };
}

export interface OverlayParts {
  readonly selfId: string;
  readonly roster: Watched<Roster>;
  readonly streams: () => readonly StreamShape[];
  readonly replicas: number;
  /** A stream with more filters than this starts as several zones. */
  readonly zoneFilters: number;
}

/**
 * Keeps the assignment. It is stored nowhere: members hand a new leader the last that they saw, and if all have
 * forgotten, it is made afresh. Two leaders at once can only waste work, since an index refuses what it does not hold.
 */
export class Overlay implements OverlayService {
  private readonly assignment: Watched<Assignment>;
  private readonly loaded = new Map<string, ReadonlySet<string>>();

  constructor(private readonly parts: OverlayParts) {
    this.assignment = new Watched<Assignment>({ author: parts.selfId, revision: 0, replicas: 0, streams: [] });
    parts.roster.listen(() => this.review());
  }

  get isLeading(): boolean {
    return this.parts.roster.value.leader('overlay')?.id === this.parts.selfId;
  }

  async watch(request: WatchAssignmentRequest, signal: AbortSignal): Promise<Assignment | undefined> {
    const { memberId, loaded, knownRevision, inherited } = request;
    await this.requireLead();
    const reported = new Set(loaded);
    const isNews = !isDeepStrictEqual(this.loaded.get(memberId), reported);
    this.loaded.set(memberId, reported);
    if (inherited && inherited.revision >= this.assignment.value.revision) this.publish(inherited);
    else if (isNews) this.review();
    const hasNews = ({ revision }: Assignment): boolean => revision !== knownRevision;
    return (await this.assignment.within(WATCH_HOLD_MS, hasNews, signal)) ? this.assignment.value : undefined;
  }

  async reshape(request: ReshapeRequest): Promise<void> {
    await this.requireLead();
    const { streams } = this.assignment.value;
    const changed = reshaped(
      streams.find(({ streamId }) => streamId === request.streamId),
      request,
    );
    this.publish({
      ...this.assignment.value,
      streams: streams.map((each) => (each.streamId === changed.streamId ? changed : each)),
    });
  }

  /** For each commit to the catalog. Most change only filters, and cost nothing here. */
  noteStream(streamId: string, stream: Declarations | undefined): void {
    const known = this.assignment.value.streams.find((each) => each.streamId === streamId);
    if (!known || !stream || known.routers.length !== stream.partitions || known.declared !== declaredOf(stream))
      this.review();
  }

  /** Brings the assignment in line with the streams, the members and what they have loaded. */
  private review(): void {
    if (!this.isLeading) return this.loaded.clear();
    for (const id of this.loaded.keys()) if (this.parts.roster.value.isGone(id)) this.loaded.delete(id);
    const current = this.assignment.value;
    const streams = this.repair(current.streams);
    if (current.revision === 0 || !isDeepStrictEqual(streams, current.streams)) this.publish(current, streams);
  }

  private publish(base: Assignment, streams: StreamAssignment[] = this.repair(base.streams)): void {
    const { selfId, replicas } = this.parts;
    this.assignment.set({ author: selfId, revision: base.revision + 1, replicas, streams });
  }

  private repair(before: readonly StreamAssignment[]): StreamAssignment[] {
    const known = new Map(before.map((stream) => [stream.streamId, stream]));
    const streams = this.parts.streams().map((shape): StreamAssignment => {
      const { zones = [], routers = [], pinned = [], choice } = known.get(shape.id) ?? {};
      return {
        streamId: shape.id,
        zones: zones.length > 0 ? zones : this.firstZones(shape),
        routers: Array.from({ length: shape.partitions }, (_, partition) => routers[partition] ?? ''),
        pinned,
        declared: declaredOf(shape),
        choice,
      };
    });
    const roster = this.parts.roster.value;
    const zones = assignZones(streams, { roster, replicas: this.parts.replicas, loaded: this.loaded });
    const partitions = assignPartitions(streams, roster);
    return streams.map((stream, at) => ({ ...stream, zones: zones[at]!, ...partitions[at]! }));
  }

  /** After all have forgotten, a stream may be too large for one server. It waits for the fleet, and is spread by hash. */
  private firstZones({ countFilters }: StreamShape): ZoneAssignment[] {
    const { roster, replicas, zoneFilters } = this.parts;
    const wanted = Math.ceil(countFilters() / zoneFilters);
    const servers = roster.value.working('index').length;
    if (wanted > 1 && (!roster.value.isSettled || servers === 0)) return [];
    const count = Math.max(1, Math.min(wanted, servers > replicas ? servers : 1));
    return evenShards(count).map((zone) => ZoneAssignment.create({ zone: zoneText(zone) }));
  }

  private async requireLead(): Promise<void> {
    if (await this.parts.roster.within(LEAD_WAIT_MS, () => this.isLeading)) return;
    throw new RiffleError('UNAVAILABLE', 'This overlay is standing by. Ask the one that leads.');
  }
}

function declaredOf({ placement, attributes }: Declarations): string {
  return declaredText({ scheme: placement, attributes });
}
