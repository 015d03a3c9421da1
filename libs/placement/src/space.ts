import { RiffleError } from '#libs/errors';
import type { Condition, Envelope } from '#libs/filter';
import { PathReader } from '#libs/matcher';
import { quote } from '#libs/toolkit';
import { checkAttributes, pathOf, type RoutingAttribute } from './attribute.js';
import { type Box, boxesOf, type Dimension } from './boxes.js';
import { Footprint } from './footprint.js';
import { Reading } from './reading.js';
import { hashScale, hashText, scaleOf } from './scale.js';
import { hypercbr } from './schemes/hypercbr.js';
import { iim, vinifera } from './schemes/lanes.js';
import type { Axis, Mapping, ScaledAttribute } from './schemes/mapping.js';
import { meghdoot } from './schemes/meghdoot.js';
import { projection } from './schemes/projection.js';
import { pub2sub } from './schemes/pub-2-sub.js';

export const SCHEMES = ['hypercbr', 'scribe', 'vinifera', 'iim', 'pub-2-sub', 'projection', 'meghdoot'] as const;
export type Scheme = (typeof SCHEMES)[number];

/** What all the zones of one map share. With no attributes, every scheme is `hypercbr`. */
export interface Placement {
  readonly scheme: Scheme;
  readonly attributes: readonly RoutingAttribute[];
  /**
   * For `scribe`, `vinifera` and `iim`. Filters that constrain no attribute are kept apart, and every event goes there
   * too. Otherwise they are copied along the first attribute, which is better while they are few.
   */
  readonly catchAll?: boolean;
}

export interface PlacedFilter {
  readonly text: string;
  readonly condition: Condition;
}

const MAPPINGS: Record<Scheme, (attributes: readonly ScaledAttribute[], hasCatchAll: boolean) => Mapping> = {
  hypercbr: () => hypercbr,
  scribe: vinifera,
  vinifera,
  iim,
  'pub-2-sub': pub2sub,
  projection,
  meghdoot,
};

const SHARDS = hashScale('string');
const KEPT_SPACES = 256;
const spaces = new Map<string, Space>();

export function placementKey({ scheme, attributes, catchAll }: Placement): string {
  const parts = attributes.map(({ path, type, min, max }) =>
    min === undefined ? [path, type] : [path, type, min, max],
  );
  return `${scheme}${catchAll ? '+' : ''}${JSON.stringify(parts)}`;
}

/** A placement made ready for use. */
export class Space {
  readonly axes: readonly Axis[];
  private readonly dimensions: readonly Dimension[];
  private readonly mapping: Mapping;
  private readonly reader: PathReader;
  private readonly reading: Reading;

  /** Zones come and go far more often than placements, whose paths take a while to parse. */
  static of(placement: Placement): Space {
    const key = placementKey(placement);
    if (!spaces.has(key)) {
      if (spaces.size >= KEPT_SPACES) spaces.clear();
      spaces.set(key, new Space(placement));
    }
    return spaces.get(key)!;
  }

  private constructor({ scheme, attributes, catchAll = false }: Placement) {
    if (!SCHEMES.includes(scheme)) {
      throw new RiffleError('INVALID_ARGUMENT', `${quote(scheme)} is no placement. Choose from ${SCHEMES.join(', ')}.`);
    }
    checkAttributes(attributes);
    const scaled = (scheme === 'hypercbr' ? [] : attributes).map((attribute) => ({
      name: attribute.path,
      path: pathOf(attribute),
      scale: scheme === 'scribe' ? hashScale(attribute.type) : scaleOf(attribute),
    }));
    this.dimensions = scaled;
    this.mapping = scaled.length === 0 ? hypercbr : MAPPINGS[scheme](scaled, catchAll);
    this.axes = [{ name: 'filter', show: SHARDS.show }, ...this.mapping.axes];
    this.reader = new PathReader(scaled.map(({ path }) => path));
    this.reading = new Reading(scaled.map(({ scale }) => scale));
  }

  get paths(): ReadonlySet<string> {
    return this.reader.paths;
  }

  boxesOf(condition: Condition): Box[] {
    return boxesOf(condition, this.dimensions);
  }

  ofFilter({ text, condition }: PlacedFilter): Footprint {
    const footprint = new Footprint(2 * this.axes.length, hashText(text));
    for (const box of this.boxesOf(condition)) this.mapping.ofBox(box, footprint);
    return footprint;
  }

  /** Good until the next event is read. */
  read(data: Uint8Array, start: number, end: number, envelope: Envelope | undefined): Reading {
    this.reading.clear();
    if (this.dimensions.length > 0) this.reader.read(data, start, end, envelope, this.reading);
    return this.reading;
  }

  /** Overwrites `footprint`, if one is given. */
  ofEvent(reading: Reading, footprint: Footprint = this.blank()): Footprint {
    footprint.length = 0;
    this.mapping.ofEvent(reading, footprint);
    return footprint;
  }

  blank(): Footprint {
    return new Footprint(2 * this.axes.length);
  }
}
