import { RiffleError } from '#libs/errors';
import { type ReshapeRequest, type StreamAssignment, ZoneAssignment, ZoneStage } from '#libs/internal-api';
import { isCompleteMap, parseZone } from '#libs/placement';
import { isSteady } from './layout.js';

/** A stream's assignment with the balancer's changes begun. Refuses any that would leave a filter in no zone. */
export function reshaped(stream: StreamAssignment | undefined, request: ReshapeRequest): StreamAssignment {
  const { remove, assign, moves, choice } = request;
  if (!stream) throw misfit();
  const holdersOf = new Map(assign.map(({ zone, holders }) => [zone, holders]));
  const isKnown = (zone: string): boolean => stream.zones.some((each) => each.zone === zone);
  const going = new Set(remove.filter((zone) => !holdersOf.has(zone)));
  const coming = [...holdersOf.keys()].filter((zone) => !isKnown(zone));
  if (going.size + coming.length > 0) {
    const after = [...stream.zones.map(({ zone }) => zone).filter((zone) => !going.has(zone)), ...coming];
    if (!isSteady(stream) || !remove.every(isKnown) || !isCompleteMap(after.map(parseZone))) throw misfit();
  }

  const zones = [
    ...stream.zones,
    ...coming.map((zone) => ZoneAssignment.create({ zone, stage: ZoneStage.COMING })),
  ].map((each) => {
    const targets = holdersOf.get(each.zone) ?? [];
    if (going.has(each.zone)) return { ...each, stage: ZoneStage.GOING };
    return targets.length > 0 ? { ...each, targets, replicas: targets.length } : each;
  });
  const routers = stream.routers.map(
    (id, partition) => moves.find((move) => move.partition === partition)?.router ?? id,
  );
  const pinned = [...new Set([...stream.pinned, ...moves.map(({ partition }) => partition)])];
  return { ...stream, zones, routers, pinned, choice: choice ?? stream.choice };
}

function misfit(): RiffleError {
  return new RiffleError('ABORTED', "The change does not fit the stream's zones as they are. Plan again.");
}
