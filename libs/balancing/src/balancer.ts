import { isRiffleError } from '#libs/errors';
import { type Member, type StreamAssignment, type ZoneLoad, ZoneStage } from '#libs/internal-api';
import type { Roster } from '#libs/membership';
import { getOrCreate, type Logger, type Watched } from '#libs/toolkit';
import { heldKey, type Layout, type OverlayService } from '#libs/topology';
import { planShards, type Shard } from './plan-shards.js';

/** Each change loads filters a second time while it lasts. */
const STREAMS_CHANGING_AT_ONCE = 2;

export interface BalancerParts {
  readonly roster: Watched<Roster>;
  readonly layout: Watched<Layout>;
  readonly loadOf: (index: Member) => Promise<readonly ZoneLoad[]>;
  readonly overlayAt: (leader: Member) => OverlayService;
  readonly zoneFilters: number;
  readonly logger: Logger;
}

/** Turns the index servers' load reports into changes of zones, which the overlay carries out. It keeps no state. */
export class Balancer {
  constructor(private readonly parts: BalancerParts) {}

  async balance(): Promise<void> {
    const { zoneFilters, logger } = this.parts;
    const roster = this.parts.roster.value;
    const { assignment } = this.parts.layout.value;
    const overlay = roster.leader('overlay');
    if (!overlay || !assignment?.streams.length) return;

    const servers = roster.working('index');
    const filters = await this.filtersByZone(servers);
    const limits = { zoneFilters, indexServers: servers.length, replicas: assignment.replicas };
    const steady = assignment.streams.filter(({ zones }) =>
      zones.every(({ stage }) => stage === ZoneStage.UNSPECIFIED),
    );
    let changing = assignment.streams.length - steady.length;
    for (const stream of steady) {
      const shards = shardsOf(stream, filters);
      const plan = shards && changing < STREAMS_CHANGING_AT_ONCE && planShards(shards, limits);
      if (!plan) continue;
      const { streamId } = stream;
      try {
        await this.parts.overlayAt(overlay).reshape({ streamId, ...plan });
        logger.info({ streamId, ...plan }, "Changing a stream's zones");
        changing++;
      } catch (error) {
        if (!isRiffleError(error, 'ABORTED')) throw error;
      }
    }
  }

  private async filtersByZone(servers: readonly Member[]): Promise<Map<string, number[]>> {
    const reports = await Promise.all(servers.map((server) => this.parts.loadOf(server).catch(() => [])));
    const filters = new Map<string, number[]>();
    for (const load of reports.flat())
      getOrCreate(filters, heldKey(load.streamId, load.zone!), () => []).push(load.filters);
    return filters;
  }
}

/** Undefined unless every zone has been reported on. */
function shardsOf({ streamId, zones }: StreamAssignment, filters: ReadonlyMap<string, number[]>): Shard[] | undefined {
  const shards: Shard[] = [];
  for (const { zone } of zones) {
    const counts = filters.get(heldKey(streamId, zone!));
    if (!counts) return undefined;
    shards.push({ zone: zone!, filters: Math.max(...counts) });
  }
  return shards;
}
