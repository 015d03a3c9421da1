import type { ValueSink } from '#libs/matcher';
import type { Box } from './boxes.js';
import { ABOVE, BELOW, type Scale } from './scale.js';

/** The codes of one event's values, by attribute. It is filled again for each event. */
export class Reading implements ValueSink {
  /** ABOVE and BELOW for an attribute that is absent. */
  readonly least: Float64Array;
  readonly greatest: Float64Array;
  private readonly codes: number[][];
  private readonly counts: Int32Array;

  constructor(private readonly scales: readonly Scale[]) {
    this.least = new Float64Array(scales.length);
    this.greatest = new Float64Array(scales.length);
    this.counts = new Int32Array(scales.length);
    this.codes = scales.map(() => []);
  }

  clear(): void {
    for (let at = 0; at < this.scales.length; at++) {
      this.least[at] = ABOVE;
      this.greatest[at] = BELOW;
      this.counts[at] = 0;
    }
  }

  take(attribute: number, value: number | string): void {
    const scale = this.scales[attribute]!;
    if ((typeof value === 'string') !== (scale.type === 'string')) return;
    const code = scale.code(value);
    this.codes[attribute]![this.counts[attribute]!++] = code;
    if (code < this.least[attribute]!) this.least[attribute] = code;
    if (code > this.greatest[attribute]!) this.greatest[attribute] = code;
  }

  has(attribute: number): boolean {
    return this.counts[attribute]! > 0;
  }

  /** In order and each once, so that a router and an index agree though one reads less of the event. */
  distinct(attribute: number): number[] {
    return [...new Set(this.codes[attribute]!.slice(0, this.counts[attribute]))].sort((a, b) => a - b);
  }

  isIn(box: Box): boolean {
    for (let at = 0; at < this.scales.length; at++) {
      if (box[2 * at]! > this.greatest[at]! || box[2 * at + 1]! < this.least[at]!) return false;
    }
    return true;
  }
}
