// JSON in every spelling that the grammar allows, and ways to spoil it.
import type { Random } from '../../../../bench/workloads/random.js';

/** Few, so that they repeat in an object. */
export const KEYS = ['a', 'a', 'a', 'b', 'b', '', 'é', '😀', 'a"\\', '\ud800', '__proto__', '0', 'a rather long key'];

const CHARACTERS = [
  ...'abcxyz019 !#[]{}:,"\\/\b\f\n\r\t\0\x1f\x7f\x80é߿ࠀ\ud7ff\ufeff\ufffd\uffff😀',
  '\ud83d',
  '\ude00',
];
const NUMBERS =
  '-0 -0.0 0e0 1e999 -1e999 1e-999 5e-324 9007199254740992 9007199254740993 -9007199254740993 1e20 1e23 9007199254740993.0 9007199254740992.5 900719925474099.3e1 0.000000000000001'.split(
    ' ',
  );

/** In Latin-1, so that each character is one byte. */
const FRAGMENTS = [
  ...'{}[]",:\\-+.0eEu \t\n\0\x0b\x1f\x7f\x80\xa0\xff',
  ...['true', 'nul', 'NaN', '\\u12', '\\ud800', '//', ',,', '"a":', '\xef\xbb\xbf'],
  // Not UTF-8: cut short, longer than need be, a surrogate, and past the last code point.
  ...['\xc3', '\xe2\x82', '\xc0\xaf', '\xe0\x80\xaf', '\xed\xa0\x80', '\xf4\x90\x80\x80'],
];

const several = (random: Random, most: number, draw: () => string) =>
  Array.from({ length: random.below(most + 1) }, draw);
const space = (random: Random) => (random.below(6) ? '' : random.pick([' ', '\n', '\t', '\r\n    ']));
const digits = (random: Random, most: number) => several(random, most, () => String(random.below(10))).join('');

function spell(random: Random, text: string): string {
  const hex = (unit: string) => unit.charCodeAt(0).toString(16).padStart(4, '0');
  const spelt = Array.from(text, (point) => {
    if (random.below(8) > 0) return point === '/' ? random.pick(['/', '\\/']) : JSON.stringify(point).slice(1, -1);
    return point.replace(/[^]/g, (unit) => `\\u${random.below(2) ? hex(unit) : hex(unit).toUpperCase()}`);
  });
  return `"${spelt.join('')}"`;
}

function number(random: Random): string {
  if (random.below(5) === 0) return random.pick(NUMBERS);
  const whole = random.below(4) ? `${1 + random.below(9)}${digits(random, random.pick([2, 15, 25]))}` : '0';
  const fraction = random.below(2) ? `.${digits(random, random.pick([2, 17]))}${random.below(10)}` : '';
  const exponent = random.below(5) ? '' : `${random.pick(['e', 'E', 'e+', 'E-', 'e0'])}${random.below(40)}`;
  return `${random.pick(['', '', '-'])}${whole}${fraction}${exponent}`;
}

function object(random: Random, depth: number): string {
  const member = () =>
    `${space(random)}${spell(random, random.pick(KEYS))}${space(random)}:${value(random, depth - 1)}`;
  return `{${several(random, 5, member).join(',')}${space(random)}}`;
}

function bareValue(random: Random, depth: number): string {
  const kind = random.below(depth > 0 ? 9 : 5);
  if (kind === 0) return random.pick(['true', 'false', 'null']);
  if (kind < 3) return number(random);
  if (kind < 5) {
    const character = () => (random.below(3) ? 'x' : random.pick(CHARACTERS));
    return spell(random, several(random, 18, character).join(''));
  }
  if (kind < 7) return object(random, depth);
  return `[${several(random, 3, () => value(random, depth - 1)).join(',')}${space(random)}]`;
}

function value(random: Random, depth: number): string {
  return `${space(random)}${bareValue(random, depth)}${space(random)}`;
}

/** Mostly an object, and now and then after a byte-order mark. */
export function jsonText(random: Random): string {
  return `${random.below(20) ? '' : '\ufeff'}${random.below(5) ? object(random, 3) : value(random, 2)}`;
}

/** Takes out, puts in or replaces a few bytes at one place. */
export function damage(random: Random, data: Buffer): Buffer {
  const at = random.below(data.length + 1);
  const added = Buffer.from(random.below(4) ? random.pick(FRAGMENTS) : '', 'latin1');
  return Buffer.concat([data.subarray(0, at), added, data.subarray(at + random.pick([0, 0, 1, 1, 3, data.length]))]);
}
