// The scanner against two judges: JSON.parse says which texts are JSON and what they hold, and `readEvent` says the
// same with big integers kept exact.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { MAX_EVENT_NESTING, readEvent } from '#libs/filter';
import { Random } from '../../../../bench/workloads/random.js';
import { checkProperty } from '../../../../test/support/property.js';
import { damage, jsonText, KEYS } from '../testing/json-texts.js';
import { FieldTable } from './fields.js';
import { Scanner } from './scanner.js';
import { NO_VALUE, Type, values } from './values.js';

type Steps = readonly (string | number)[];

const OBJECT = Symbol('object');

/** For each path, the values that the scanner takes. The empty path has some unless the data is not JSON or is `[]`. */
function scannerFor(paths: readonly Steps[]): (data: Uint8Array) => unknown[][] {
  const table = new FieldTable();
  const fields = paths.map((steps) => table.resolve({ root: 'data', steps }, undefined));
  for (const field of fields) field.uses++;
  const scanner = new Scanner(table);
  return (data) => {
    // These bytes would mend a text that was cut short, if the scanner read past its end.
    scanner.scan(Buffer.concat([Buffer.from('['), data, Buffer.from('"}]')]), 1, 1 + data.length);
    values.link(table.idLimit);
    return fields.map(({ id }) => {
      const taken: unknown[] = [];
      for (let at = values.countOf[id] ? values.firstOf[id]! : NO_VALUE; at !== NO_VALUE; at = values.next[at]!) {
        taken.push(values.type[at] === Type.object ? OBJECT : values.scalar(at));
      }
      return taken;
    });
  };
}

/** Works on what either judge gives. */
function valuesAt(json: unknown, steps: Steps): unknown[] {
  const [step, ...rest] = steps;
  if (json === undefined) return [];
  if (typeof step === 'number') return Array.isArray(json) ? valuesAt(json[step], rest) : [];
  if (Array.isArray(json)) return json.flatMap((element) => valuesAt(element, steps));
  if (typeof json !== 'object' || json === null) return step === undefined ? [json === 0 ? 0 : json] : [];
  if (step === undefined) return [OBJECT];
  return valuesAt((json instanceof Map ? json : new Map(Object.entries(json))).get(step), rest);
}

/** It drops a byte-order mark. */
const decoder = new TextDecoder('utf8', { fatal: true });

function parsed(data: Uint8Array): unknown {
  try {
    return JSON.parse(decoder.decode(data));
  } catch {
    return undefined;
  }
}

/** Returns whether the data is JSON. */
function expectAgreement(paths: readonly Steps[], scan: (data: Uint8Array) => unknown[][], data: Buffer): boolean {
  const [taken, json, exact] = [scan(data), parsed(data), readEvent(data).data];
  const rounded = taken.map((all) => all.map((value) => (typeof value === 'bigint' ? Number(value) : value)));
  expect([rounded, taken], JSON.stringify(data.toString('latin1'))).toEqual(
    [json, exact].map((judge) => paths.map((steps) => valuesAt(judge, steps))),
  );
  return json !== undefined;
}

/** A few paths, so that some of each text is taken and the rest is skipped. */
function somePaths(random: Random): Steps[] {
  const step = () => (random.below(5) === 0 ? random.below(3) : random.pick(KEYS));
  return [[], ...Array.from({ length: random.below(9) }, () => Array.from({ length: 1 + random.below(3) }, step))];
}

/** Returns the share of the texts that were JSON. */
function fuzz(draw: (random: Random) => Buffer): number {
  let [texts, valid] = [0, 0];
  checkProperty(
    fc.property(fc.noShrink(fc.integer()), (state) => {
      const random = new Random(state);
      const paths = somePaths(random);
      const scan = scannerFor(paths);
      for (let left = 40; left > 0; left--, texts++) valid += Number(expectAgreement(paths, scan, draw(random)));
    }),
    150,
  );
  return valid / texts;
}

describe('the scanner agrees with JSON.parse', () => {
  it('on valid texts', () => {
    expect(fuzz((random) => Buffer.from(jsonText(random)))).toBe(1);
  });

  it('on damaged texts, of which it takes nothing unless they are still JSON', () => {
    const validShare = fuzz((random) => damage(random, Buffer.from(jsonText(random))));
    expect(validShare).toBeGreaterThan(0.05);
    expect(validShare).toBeLessThan(0.5);
  });

  it.each<[string, Steps[]]>([
    ['taken', [[], ['a'], ['b', 'c'], ['b', 3], ['z']]],
    ['skipped', [[], ['z']]],
  ])('on every change of one byte, and every cut, where values are %s', (_, paths) => {
    const text = Buffer.from('{"a":-10.5e+3, "b":[true,null,{"c":"é\\u00e9\\n45678"},false],"z":0}');
    const scan = scannerFor(paths);
    for (let at = 0; at < text.length; at++) {
      expect(expectAgreement(paths, scan, text.subarray(0, at))).toBe(false);
      for (let byte = 0; byte < 256; byte++) expectAgreement(paths, scan, Buffer.from(text).fill(byte, at, at + 1));
    }
  });
});

describe('data nested past the limit has no paths', () => {
  it.each<[string, Steps[]]>([
    ['taken', [['z'], ['a'], Array<string>(200).fill('a')]],
    ['skipped', [['z']]],
  ])('where it is %s', (_, paths) => {
    const scan = scannerFor(paths);
    for (const [open, close] of [
      ['[', ']'],
      ['{"a":', '}'],
    ] as const) {
      const nested = (depth: number) => Buffer.from(`{"z":1,"a":${open.repeat(depth - 1)}0${close.repeat(depth - 1)}}`);
      const texts = [MAX_EVENT_NESTING, MAX_EVENT_NESTING + 1, 100_000].map(nested);
      expect(texts.map((text) => scan(text)[0])).toEqual([[1], [], []]);
      expect(texts.map((text) => readEvent(text).data !== undefined)).toEqual([true, false, false]);
    }
  });
});
