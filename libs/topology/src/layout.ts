import { type Zone, zoneKey } from '#libs/indexing';
import { type Assignment, type StreamAssignment, type ZoneAssignment, ZoneStage } from '#libs/internal-api';

/** Names a zone among those of all streams. */
export function heldKey(streamId: string, zone: Zone): string {
  return `${streamId}/${zoneKey(zone)}`;
}

/** An assignment, to look things up in. */
export class Layout {
  private readonly byStream: ReadonlyMap<string, StreamAssignment>;

  constructor(readonly assignment?: Assignment) {
    this.byStream = new Map(assignment?.streams.map((stream) => [stream.streamId, stream]));
  }

  /** With those that are still being loaded to replace others. */
  allZones(streamId: string): readonly ZoneAssignment[] {
    return this.byStream.get(streamId)?.zones ?? [];
  }

  /** Those that together hold each filter once. */
  zonesInUse(streamId: string): ZoneAssignment[] {
    return this.allZones(streamId).filter(({ stage }) => stage !== ZoneStage.COMING);
  }

  zonesHeldBy(memberId: string, streamId: string): Zone[] {
    return this.allZones(streamId)
      .filter(({ targets, serving }) => targets.includes(memberId) || serving.includes(memberId))
      .map(({ zone }) => zone!);
  }

  /** The keys of all the zones that a member is to hold. */
  keysHeldBy(memberId: string): string[] {
    return [...this.byStream.keys()].flatMap((id) => this.zonesHeldBy(memberId, id).map((zone) => heldKey(id, zone)));
  }

  routerOf(streamId: string, partition: number): string | undefined {
    return this.byStream.get(streamId)?.routers[partition] || undefined;
  }
}
