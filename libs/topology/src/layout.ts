import { isDeepStrictEqual } from 'node:util';
import { type Assignment, type StreamAssignment, type ZoneAssignment, ZoneStage } from '#libs/internal-api';
import { parseZone, type Zone } from '#libs/placement';

/** Names a zone, given as its text, among those of all streams. */
export function heldKey(streamId: string, zone: string): string {
  return `${streamId}/${zone}`;
}

/** Whether no zone is being replaced. */
export function isSteady({ zones }: StreamAssignment): boolean {
  return zones.every(({ stage }) => stage === ZoneStage.UNSPECIFIED);
}

interface StreamLayout {
  readonly assigned: StreamAssignment;
  /** By text. */
  readonly inUse: ReadonlyMap<string, ZoneAssignment>;
  readonly map: readonly Zone[];
}

/** An assignment, to look things up in. */
export class Layout {
  private readonly byStream = new Map<string, StreamLayout>();

  /** A stream's map that is the same as in the layout before stays the same array. */
  constructor(
    readonly assignment?: Assignment,
    before?: Layout,
  ) {
    for (const assigned of assignment?.streams ?? []) {
      const inUse = assigned.zones.filter(({ stage }) => stage !== ZoneStage.COMING);
      const map = inUse.map(({ zone }) => parseZone(zone));
      const earlier = before?.mapOf(assigned.streamId);
      this.byStream.set(assigned.streamId, {
        assigned,
        inUse: new Map(inUse.map((each) => [each.zone, each])),
        map: earlier && isDeepStrictEqual(earlier, map) ? earlier : map,
      });
    }
  }

  stream(streamId: string): StreamAssignment | undefined {
    return this.byStream.get(streamId)?.assigned;
  }

  /** With those that are still being loaded to replace others. */
  allZones(streamId: string): readonly ZoneAssignment[] {
    return this.stream(streamId)?.zones ?? [];
  }

  /** The zones in use, which are a complete map. There are none for a stream that has not been assigned. */
  mapOf(streamId: string): readonly Zone[] {
    return this.byStream.get(streamId)?.map ?? [];
  }

  inUse(streamId: string, zone: string): ZoneAssignment | undefined {
    return this.byStream.get(streamId)?.inUse.get(zone);
  }

  /** As texts. */
  zonesHeldBy(memberId: string, streamId: string): string[] {
    return this.allZones(streamId)
      .filter(({ targets, serving }) => targets.includes(memberId) || serving.includes(memberId))
      .map(({ zone }) => zone);
  }

  /** The keys of all the zones that a member is to hold. */
  keysHeldBy(memberId: string): string[] {
    return [...this.byStream.keys()].flatMap((id) => this.zonesHeldBy(memberId, id).map((zone) => heldKey(id, zone)));
  }

  routerOf(streamId: string, partition: number): string | undefined {
    return this.stream(streamId)?.routers[partition] || undefined;
  }
}
