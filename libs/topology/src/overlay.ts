import { isDeepStrictEqual } from 'node:util';
import { RiffleError } from '#libs/errors';
import { coverWholeStream, zoneKey } from '#libs/indexing';
import {
  type Assignment,
  type ReshapeRequest,
  type StreamAssignment,
  type WatchAssignmentRequest,
  ZoneStage,
} from '#libs/internal-api';
import type { Roster } from '#libs/membership';
import { Watched } from '#libs/toolkit';
import { assignPartitions } from './assign-partitions.js';
import { assignZones } from './assign-zones.js';

export const WATCH_HOLD_MS: number = 20_000;
/** Two members hear of a change of leader at slightly different times. */
const LEAD_WAIT_MS = 1_000;

/** What members ask of the leading overlay. */
export interface OverlayService {
  /** Resolves with the assignment once it is not the known one, or with nothing after `WATCH_HOLD_MS`. */
  watch(request: WatchAssignmentRequest, signal: AbortSignal): Promise<Assignment | undefined>;
  reshape(request: ReshapeRequest): Promise<void>;
}

export interface StreamShape {
  readonly id: string;
  readonly partitions: number;
}

export interface OverlayParts {
  readonly selfId: string;
  readonly roster: Watched<Roster>;
  readonly streams: () => readonly StreamShape[];
  readonly replicas: number;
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

  async reshape({ streamId, remove, add }: ReshapeRequest): Promise<void> {
    await this.requireLead();
    const { streams } = this.assignment.value;
    const before = streams.find((stream) => stream.streamId === streamId)?.zones ?? [];
    const going = new Set(remove.map(zoneKey));
    const staying = before.filter(({ zone }) => !going.has(zoneKey(zone!)));
    const isValid =
      before.every(({ stage }) => stage === ZoneStage.UNSPECIFIED) &&
      staying.length + going.size === before.length &&
      !add.some((zone) => going.has(zoneKey(zone))) &&
      coverWholeStream([...staying.map(({ zone }) => zone!), ...add]);
    if (!isValid)
      throw new RiffleError('ABORTED', "The change does not fit the stream's zones as they are. Plan again.");

    const zones = [
      ...before.map((zone) => (staying.includes(zone) ? zone : { ...zone, stage: ZoneStage.GOING })),
      ...add.map((zone) => ({ zone, stage: ZoneStage.COMING, targets: [], serving: [] })),
    ].sort((a, b) => a.zone!.from - b.zone!.from);
    const changed = streams.map((stream) => (stream.streamId === streamId ? { ...stream, zones } : stream));
    this.publish({ ...this.assignment.value, streams: changed });
  }

  /** For each commit to the catalog. Most change only filters, and cost nothing here. */
  noteStream(streamId: string, partitions: number | undefined): void {
    const known = this.assignment.value.streams.find((stream) => stream.streamId === streamId);
    if (known?.routers.length !== partitions) this.review();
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
    const streams = this.parts.streams().map(({ id, partitions }) => ({
      streamId: id,
      zones: known.get(id)?.zones ?? [],
      routers: Array.from({ length: partitions }, (_, partition) => known.get(id)?.routers[partition] ?? ''),
    }));
    const roster = this.parts.roster.value;
    const zones = assignZones(streams, { roster, replicas: this.parts.replicas, loaded: this.loaded });
    const routers = assignPartitions(
      streams.map((stream) => stream.routers),
      roster,
    );
    return streams.map(({ streamId }, at) => ({ streamId, zones: zones[at]!, routers: routers[at]! }));
  }

  private async requireLead(): Promise<void> {
    if (await this.parts.roster.within(LEAD_WAIT_MS, () => this.isLeading)) return;
    throw new RiffleError('UNAVAILABLE', 'This overlay is standing by. Ask the one that leads.');
  }
}
