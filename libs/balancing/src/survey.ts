// One round's reports, as the loads that the planners take.
import type { DescribeResponse, StreamAssignment, ZoneLoad as ZoneReport } from '#libs/internal-api';
import { parseZone, type StreamLoad, type ZoneLoad } from '#libs/placement';
import { getOrCreate } from '#libs/toolkit';
import { heldKey, isSteady, type Layout } from '#libs/topology';
import type { PartitionLoad } from './plan-partitions.js';
import type { Rates } from './rates.js';

/** By member id. One that did not answer is absent. */
export type Reports = ReadonlyMap<string, DescribeResponse>;

export interface SurveyedStream extends StreamLoad {
  readonly assigned: StreamAssignment;
}

export function surveyZones(layout: Layout, reports: Reports, rates: Rates, nowMs: number): SurveyedStream[] {
  const byZone = new Map<string, Map<string, ZoneReport>>();
  for (const [id, { zones }] of reports) {
    for (const report of zones)
      getOrCreate(byZone, heldKey(report.streamId, report.zone), () => new Map()).set(id, report);
  }
  return (layout.assignment?.streams ?? [])
    .filter(({ zones }) => zones.length > 0)
    .map((assigned) => {
      const { streamId } = assigned;
      let filterCount = 0;
      const zones = assigned.zones
        .filter(({ zone }) => layout.inUse(streamId, zone))
        .map(({ zone, targets, serving }): ZoneLoad => {
          const key = heldKey(streamId, zone);
          const held = [...(byZone.get(key) ?? [])];
          const rateOf = (field: 'events' | 'workSeconds'): number | undefined =>
            rates.of(
              `${key}/${field}`,
              held.map(([id, report]) => [id, report[field]]),
              nowMs,
            );
          const isMeasured = [rateOf('events'), rateOf('workSeconds')].every((rate) => rate !== undefined);
          const isInPlace =
            targets.length === serving.length &&
            targets.every((id) => serving.includes(id) && byZone.get(key)?.has(id));
          filterCount = Math.max(filterCount, ...held.map(([, report]) => report.streamFilters));
          return {
            zone: parseZone(zone),
            holders: targets,
            filters: Math.max(0, ...held.map(([, report]) => report.filters)),
            eventsPerSecond: rates.last(`${key}/events`),
            work: rates.last(`${key}/workSeconds`),
            isSettling: !isMeasured || !isInPlace || !isSteady(assigned),
          };
        });
      return { streamId, filterCount, zones, assigned };
    });
}

/** A router's time is shared out among its partitions by their events. */
export function surveyPartitions(
  reports: Reports,
  routers: readonly string[],
  rates: Rates,
  nowMs: number,
): PartitionLoad[] {
  return routers.flatMap((router) => {
    const report = reports.get(router);
    if (!report) return [];
    const busy = rates.of(`${router}/cpu`, [[router, report.cpuSeconds]], nowMs) ?? 0;
    const flows = report.routed.map(({ streamId, partition, offset }) => {
      const name = `${streamId}/${partition}`;
      rates.of(name, [[router, offset]], nowMs);
      return { streamId, partition, router, eventsPerSecond: rates.last(name) };
    });
    const total = flows.reduce((sum, { eventsPerSecond }) => sum + eventsPerSecond, 0);
    return flows.map(({ eventsPerSecond, ...flow }) => ({
      ...flow,
      work: total === 0 ? 0 : (busy * eventsPerSecond) / total,
    }));
  });
}
