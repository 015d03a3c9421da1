// Placements see only numbers. A scale gives each value of an attribute its code.
import { compareCodePoints } from '#libs/filter';
import type { RoutingAttribute } from './attribute.js';

/** Every code is from LOWEST to HIGHEST. BELOW and ABOVE are no value's, and are finite so that JSON can hold a cut there. */
export const [BELOW, LOWEST, HIGHEST, ABOVE] = [-1e308, -1e300, 1e300, 1e308];

export interface Scale {
  readonly type: 'number' | 'string';
  /** A greater value never has a lesser code. */
  readonly isOrdered: boolean;
  /** The value must be of the scale's type. */
  code(value: number | string): number;
  /** The greatest code of a string that begins so. */
  lastWithPrefix?(prefix: string): number;
  /** Where a code is in the domain, clamped to be from 0 to 1. */
  unit(code: number): number;
  /** For people. */
  show(code: number): string;
}

export const HASHES = 2 ** 32;
/** As many bytes as a float holds exactly. */
const TEXT_BYTES = 6;
const LAST_TEXT = 256 ** TEXT_BYTES - 1;

export function scaleOf(attribute: RoutingAttribute): Scale {
  if (attribute.type === 'number') return numberScale(attribute.min ?? 0, attribute.max ?? 1);
  return attribute.min === undefined ? hashScale('string') : textScale(attribute.min, attribute.max!);
}

export function hashScale(type: Scale['type']): Scale {
  const unit = unitBetween(0, HASHES);
  return {
    type,
    isOrdered: false,
    code: (value) => hashText(String(value)),
    unit,
    show: (code) => `hash ${percent(unit(code))}`,
  };
}

export function percent(share: number): string {
  return `${Number((100 * share).toPrecision(3))}%`;
}

/** FNV-1a over code units, with MurmurHash3's finaliser. Zones are defined by it, so it can never change. */
export function hashText(text: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash ^ (hash >>> 16)) >>> 0;
}

function numberScale(min: number, max: number): Scale {
  return {
    type: 'number',
    isOrdered: true,
    code: (value) => Math.min(HIGHEST, Math.max(LOWEST, value as number)),
    unit: unitBetween(min, max),
    show: (code) => String(Number(code.toPrecision(6))),
  };
}

/** Codes the first bytes after the stem that the domain's ends share. */
function textScale(min: string, max: string): Scale {
  let shared = 0;
  while (min[shared] === max[shared] && min.charCodeAt(shared) < 0xd800) shared++;
  const stem = min.slice(0, shared);

  const codeOf = (text: string, padding: number): number => {
    if (!text.startsWith(stem)) {
      return compareCodePoints(text, stem) > 0 || (padding > 0 && stem.startsWith(text)) ? LAST_TEXT : 0;
    }
    let code = 0;
    let bytes = 0;
    for (let at = shared; at < text.length && bytes < TEXT_BYTES; at++) {
      const point = text.codePointAt(at)!;
      if (point > 0xffff) at++;
      // One byte for ASCII and three for the rest, which then sorts after it.
      const [word, size] = point < 0x80 ? [point, 1] : [0x800000 + point, 3];
      for (let left = size - 1; left >= 0 && bytes < TEXT_BYTES; left--, bytes++) {
        code = code * 256 + ((word >> (8 * left)) & 0xff);
      }
    }
    for (; bytes < TEXT_BYTES; bytes++) code = code * 256 + padding;
    return code;
  };

  return {
    type: 'string',
    isOrdered: true,
    code: (value) => codeOf(value as string, 0),
    lastWithPrefix: (prefix) => codeOf(prefix, 0xff),
    unit: unitBetween(codeOf(min, 0), codeOf(max, 0xff) + 1),
    show(code) {
      const bytes = Buffer.alloc(TEXT_BYTES);
      bytes.writeUIntBE(Math.min(LAST_TEXT, Math.max(0, Math.ceil(code))), 0, TEXT_BYTES);
      return JSON.stringify(stem + /^[ -~]*/.exec(bytes.toString('latin1'))![0]);
    },
  };
}

function unitBetween(min: number, max: number): (code: number) => number {
  return (code) => (code <= min ? 0 : code >= max ? 1 : (code - min) / (max - min));
}
