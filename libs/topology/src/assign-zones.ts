import { type Member, type StreamAssignment, type ZoneAssignment, ZoneStage } from '#libs/internal-api';
import type { Roster } from '#libs/membership';
import { heldKey } from './layout.js';
import { Tally } from './tally.js';

/** Each zone that is on the move is held twice meanwhile, and loading it takes its server's time. */
export const MOST_ZONES_MOVING: number = 4;

type Place = Pick<Member, 'id' | 'domain'>;

export interface IndexFleet {
  readonly roster: Roster;
  readonly replicas: number;
  /** By member, the keys of the zones that it has loaded. One that has not reported is taken to be as it was. */
  readonly loaded: ReadonlyMap<string, ReadonlySet<string>>;
}

/**
 * Gives each zone its replicas, moving as little as it can, and returns each stream's zones. A holder or a zone is
 * retired only once what replaces it has been loaded.
 */
export function assignZones(streams: readonly StreamAssignment[], fleet: IndexFleet): ZoneAssignment[][] {
  const held = new Tally(streams.flatMap(({ zones }) => lastingTargets(zones)));
  const mustWait = queueOfDrains(streams, fleet);
  return streams.map(({ streamId, zones }) => {
    const heldOfStream = new Tally(lastingTargets(zones));
    const assigned = zones.map((zone) => {
      const targets = mustWait(zone) ? zone.targets : chooseTargets(zone, fleet, [heldOfStream, held]);
      return { ...zone, targets, serving: chooseServing(heldKey(streamId, zone.zone), zone.serving, targets, fleet) };
    });
    return switchOver(assigned);
  });
}

/** Lets a few zones at a time leave a server that still answers for them. One that has lost a holder never waits. */
function queueOfDrains(streams: readonly StreamAssignment[], fleet: IndexFleet): (zone: ZoneAssignment) => boolean {
  const { roster } = fleet;
  const isLeaving = (id: string): boolean => roster.find(id)?.leaving === true;
  let moving = streams.flatMap(({ streamId, zones }) =>
    zones.filter(
      ({ zone, targets, serving }) =>
        targets.length > 0 &&
        serving.some(isLeaving) &&
        chooseServing(heldKey(streamId, zone), serving, targets, fleet).some(
          (id) => isLeaving(id) && !targets.includes(id),
        ),
    ),
  ).length;
  return ({ targets, serving }) =>
    targets.some(isLeaving) &&
    targets.every((id) => serving.includes(id) && !roster.isGone(id)) &&
    moving++ >= MOST_ZONES_MOVING;
}

function lastingTargets(zones: readonly ZoneAssignment[]): string[] {
  return zones.flatMap(({ stage, targets }) => (stage === ZoneStage.GOING ? [] : targets));
}

/** `tallies` say how busy each server is, the one that matters most first. */
function chooseTargets(zone: ZoneAssignment, { roster, replicas }: IndexFleet, tallies: readonly Tally[]): string[] {
  const kept = zone.targets.filter((id) => !roster.isGone(id) && !roster.find(id)?.leaving);
  const servers = roster.working('index');
  const chosen: Place[] = [];
  const candidates = [
    ...kept.map((id) => roster.find(id) ?? { id, domain: id }),
    ...servers.filter(({ id }) => !kept.includes(id)),
  ];
  // Another failure domain counts for more than staying put, and staying put for more than balance.
  const costOf = ({ id, domain }: Place): number[] => [
    chosen.length < replicas ? chosen.filter((other) => other.domain === domain).length : 0,
    kept.includes(id) ? kept.indexOf(id) : kept.length,
    zone.serving.includes(id) ? 0 : 1,
    ...tallies.map((tally) => tally.of(id)),
  ];
  while (chosen.length < Math.max(replicas, zone.replicas) && candidates.length > 0) {
    const best = candidates.reduce((a, b) => (isLess(costOf(b), costOf(a)) ? b : a));
    chosen.push(...candidates.splice(candidates.indexOf(best), 1));
  }
  const isAtRest = zone.stage === ZoneStage.UNSPECIFIED && chosen.every(({ id }) => zone.serving.includes(id));
  const targets = (isAtRest && zone.replicas === 0 ? evenOut(chosen, servers, tallies) : chosen).map(({ id }) => id);
  if (zone.stage !== ZoneStage.GOING) for (const tally of tallies) tally.replace(zone.targets, targets);
  return targets.toSorted();
}

/**
 * Servers join one by one, and the first would keep everything. So a zone that the balancer has not placed gives up a
 * holder that has two zones more than another server does.
 */
function evenOut(
  holders: readonly Place[],
  servers: readonly Place[],
  [ofStream, ofAll]: readonly Tally[],
): readonly Place[] {
  const busiestFirst = <Each extends Place>(places: readonly Each[]): Each[] =>
    places.toSorted((a, b) => ofAll!.of(b.id) - ofAll!.of(a.id));
  for (const holder of busiestFirst(holders)) {
    const others = holders.filter((other) => other !== holder);
    const heir = busiestFirst(servers).findLast(
      ({ id, domain }) =>
        ofAll!.of(id) + 1 < ofAll!.of(holder.id) &&
        ofStream!.of(id) < ofStream!.of(holder.id) &&
        others.every((other) => other.id !== id && (other.domain !== domain || domain === holder.domain)),
    );
    if (heir) return [...others, heir];
  }
  return holders;
}

function chooseServing(key: string, before: string[], targets: string[], { roster, loaded }: IndexFleet): string[] {
  const isLoaded = (id: string): boolean => !roster.isGone(id) && (loaded.get(id)?.has(key) ?? before.includes(id));
  const ready = targets.filter(isLoaded);
  if (ready.length > 0 && ready.length === targets.length) return ready;
  return [...ready, ...before.filter((id) => !targets.includes(id) && isLoaded(id))];
}

function switchOver(zones: ZoneAssignment[]): ZoneAssignment[] {
  const isLoaded = ({ targets, serving }: ZoneAssignment): boolean =>
    targets.length > 0 && targets.every((id) => serving.includes(id));
  if (!zones.every((zone) => zone.stage !== ZoneStage.COMING || isLoaded(zone))) return zones;
  return zones
    .filter(({ stage }) => stage !== ZoneStage.GOING)
    .map((zone) => ({ ...zone, stage: ZoneStage.UNSPECIFIED }));
}

function isLess(a: readonly number[], b: readonly number[]): boolean {
  const at = a.findIndex((value, index) => value !== b[index]);
  return at >= 0 && a[at]! < b[at]!;
}
