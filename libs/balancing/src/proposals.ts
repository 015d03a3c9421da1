// What the planners decide, as requests to the overlay and in words for people.
import { type PlanStep, ReshapeRequest } from '#libs/internal-api';
import { type Choice, describeZone, type Holding, type Step, type Zone, zoneText } from '#libs/placement';
import type { PartitionPlan } from './plan-partitions.js';
import type { SurveyedStream } from './survey.js';

export interface Proposal {
  readonly step: PlanStep;
  readonly request: ReshapeRequest;
}

const inWords = (zones: readonly Zone[]): string => zones.map((zone) => `[${describeZone(zone)}]`).join(' and ');

const assignmentsOf = (holdings: readonly Holding[]): ReshapeRequest['assign'] =>
  holdings.map(({ zone, holders }) => ({ zone: zoneText(zone), holders: [...holders] }));

export function ofChoice({ streamId, zones, assigned }: SurveyedStream, choice: Choice, holdings: Holding[]): Proposal {
  const count = choice.zones.length;
  const change = `use ${choice.placement.scheme}, in ${count} zone${count === 1 ? '' : 's'}`;
  return {
    step: { kind: 'placement', streamId, change, reason: choice.reason },
    request: ReshapeRequest.create({
      streamId,
      remove: zones.map(({ zone }) => zoneText(zone)),
      assign: assignmentsOf(holdings),
      choice: { declared: assigned.declared, reason: choice.reason },
    }),
  };
}

export function ofStep({ kind, streamId, remove, assign, reason }: Step): Proposal {
  const after = assign.map(({ zone, holders }) => `${inWords([zone])} on ${holders.join(', ')}`).join(' and ');
  return {
    step: { kind, streamId, change: remove.length > 0 ? `${inWords(remove)} into ${after}` : after, reason },
    request: ReshapeRequest.create({
      streamId,
      remove: remove.map(zoneText),
      assign: assignmentsOf(assign),
    }),
  };
}

export function ofMove({ streamId, partition, to: router, reason }: NonNullable<PartitionPlan['move']>): Proposal {
  return {
    step: { kind: 'move', streamId, change: `partition ${partition} on ${router}`, reason },
    request: ReshapeRequest.create({ streamId, moves: [{ partition, router }] }),
  };
}

/** One request for each stream, since the overlay replaces a stream's zones in one change at a time. */
export function requestsOf(proposals: readonly Proposal[]): ReshapeRequest[] {
  const byStream = new Map<string, ReshapeRequest>();
  for (const { request } of proposals) {
    const { remove = [], assign = [], moves = [], choice = request.choice } = byStream.get(request.streamId) ?? {};
    byStream.set(request.streamId, {
      streamId: request.streamId,
      remove: [...remove, ...request.remove],
      assign: [...assign, ...request.assign],
      moves: [...moves, ...request.moves],
      choice,
    });
  }
  return [...byStream.values()];
}
