import {
  type Choice,
  choosePlacement,
  type Declared,
  declaredText,
  estimateMap,
  type FleetSize,
  type Placement,
  placementKey,
  type RoutingAttribute,
  type Sample,
  zoneBudget,
} from '#libs/placement';
import type { SurveyedStream } from './survey.js';

/** A change reloads every filter. So another placement must cost less than this share, in this many reviews running. */
const WORTH_CHANGING = 0.7;
const LASTING_REVIEWS = 3;
const ROUNDS_PER_REVIEW = 6;

/** Decides when a stream takes another placement: at once if its user says so, and otherwise only for a large, lasting gain. */
export class PlacementReview {
  /** By stream id: rounds since its last review, and how many reviews in a row have found a gain. */
  private standings = new Map<string, { rounds: number; gains: number }>();

  /** Call once a round, with every stream. Returns those to `review` now. */
  due(streams: readonly SurveyedStream[], fleet: FleetSize): SurveyedStream[] {
    const earlier = this.standings;
    this.standings = new Map(
      streams.map(({ streamId }) => [streamId, earlier.get(streamId) ?? { rounds: 0, gains: 0 }]),
    );
    return streams.filter((stream) => {
      const isTime = ++this.standings.get(stream.streamId)!.rounds >= ROUNDS_PER_REVIEW && stream.zones.length > 1;
      return !stream.zones.some(({ isSettling }) => isSettling) && (isTime || isUrgent(stream, fleet));
    });
  }

  review(stream: SurveyedStream, sample: Sample, fleet: FleetSize): Choice | undefined {
    const standing = this.standings.get(stream.streamId)!;
    const choice = choosePlacement(sample, fleet, JSON.parse(stream.assigned.declared) as Declared);
    if (isUrgent(stream, fleet)) {
      Object.assign(standing, { rounds: 0, gains: 0 });
      // Filters that no cut parts would otherwise be chosen for in every round.
      return choice.zones.length > 1 || isNewlyDeclared(stream) ? choice : undefined;
    }
    const zones = stream.zones.map(({ zone }) => zone);
    const isGain =
      sample.events.length > 0 &&
      !isAlike(choice.placement, zones[0]!) &&
      hasRoomForBoth(stream, choice, fleet) &&
      choice.estimate.cost < WORTH_CHANGING * estimateMap(zones, sample, fleet).cost;
    Object.assign(standing, { rounds: 0, gains: isGain ? standing.gains + 1 : 0 });
    return standing.gains >= LASTING_REVIEWS ? choice : undefined;
  }
}

/** A stream's first split is also the moment to choose, since no placement is cheaper to leave than one zone. */
function isUrgent(stream: SurveyedStream, fleet: FleetSize): boolean {
  return (
    isNewlyDeclared(stream) || (stream.zones.length === 1 && stream.filterCount > zoneBudget(stream.filterCount, fleet))
  );
}

function isNewlyDeclared({ assigned }: SurveyedStream): boolean {
  return assigned.declared !== (assigned.choice?.declared ?? declaredText({}));
}

/** The old zones are held until the new have loaded. */
function hasRoomForBoth({ zones }: SurveyedStream, { burdens }: Choice, fleet: FleetSize): boolean {
  const held = zones.reduce((sum, { filters, holders }) => sum + filters * holders.length, 0);
  const coming = burdens.reduce((sum, { filters }) => sum + filters * fleet.replicas, 0);
  return held + coming <= fleet.servers * (fleet.serverFilters ?? Infinity);
}

/** No two samples give quite the same domain, so domains differ only if they have less than half in common. */
function isAlike(a: Placement, b: Placement): boolean {
  const keyOf = (placement: Placement): string =>
    placementKey({ ...placement, attributes: placement.attributes.map(({ path, type }) => ({ path, type })) });
  return keyOf(a) === keyOf(b) && a.attributes.every((attribute, at) => overlap(attribute, b.attributes[at]!));
}

function overlap(a: RoutingAttribute, b: RoutingAttribute): boolean {
  if (typeof a.min !== 'number' || typeof b.min !== 'number') return (a.min === undefined) === (b.min === undefined);
  const [lows, highs] = [[a.min, b.min], [a.max, b.max] as number[]];
  return 2 * (Math.min(...highs) - Math.max(...lows)) >= Math.max(...highs) - Math.min(...lows);
}
