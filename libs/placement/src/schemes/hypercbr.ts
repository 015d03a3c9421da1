import type { Mapping } from './mapping.js';

/** HyperCBR (Castelli, Costa and Picco) reads no content. It has only the shard axis, so an event visits every zone. */
export const hypercbr: Mapping = {
  axes: [],
  ofBox: (_, footprint) => void footprint.add(),
  ofEvent: (_, footprint) => void footprint.add(),
};
