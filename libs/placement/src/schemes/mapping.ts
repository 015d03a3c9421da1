import type { Box } from '../boxes.js';
import type { Footprint } from '../footprint.js';
import type { Reading } from '../reading.js';
import type { Scale } from '../scale.js';

/** For people. */
export interface Axis {
  readonly name: string;
  show(at: number): string;
}

export interface ScaledAttribute {
  readonly name: string;
  readonly scale: Scale;
}

/** All that a placement is. If an event is in a box, what `ofEvent` adds must overlap what `ofBox` adds. */
export interface Mapping {
  readonly axes: readonly Axis[];
  ofBox(box: Box, footprint: Footprint): void;
  ofEvent(reading: Reading, footprint: Footprint): void;
}

/** Some codes that the event's span overlaps. If the box's ends cross, that span holds them both. */
export function rangeIn(box: Box, attribute: number): [low: number, high: number] {
  const low = box[2 * attribute]!;
  return [low, Math.max(low, box[2 * attribute + 1]!)];
}

/** One end of an event's span, from 0 to 1. An absent attribute is in the middle, which a free range holds. */
export function unitOf(scale: Scale, reading: Reading, attribute: number, ends: Float64Array): number {
  return reading.has(attribute) ? scale.unit(ends[attribute]!) : 0.5;
}
