export { checkAttributes, parseAttribute, type RoutingAttribute } from './attribute.js';
export type { Aim, Shares } from './cut.js';
export type { Sample, SampleEvent } from './sample.js';
export { type PlacedFilter, type Placement, placementKey, type Scheme, SCHEMES } from './space.js';
export { buildMap, type Split, splitZone } from './split.js';
export { isCompleteMap, mergesOf } from './tiling.js';
export { ZoneMap } from './zone-map.js';
export { type Claim, SOLE_CLAIM, ZoneSieve } from './zone-sieve.js';
export { describeZone, type Extent, type Reshaping, WHOLE_STREAM, type Zone, zoneKey } from './zone.js';
