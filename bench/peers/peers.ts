// Other people's matchers. Each has a small program here, and all three do the same:
//
//   PROGRAM LOAD_SECONDS WARM_UP_SECONDS TIMED_SECONDS [SETTING...]
//
// It reads the files `filters` and `events`, which hold one a line, and adds filters until the time to load is up. It
// prints how many it added and how long that took; then for each event of the warm-up's first pass, the line numbers
// (from 0) of the filters that match; and last, its events a second. All times are CPU time.
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { koncordeFolder } from '../../tools/koncorde.js';
import { buildWithQuamina } from '../../tools/quamina.js';
import { rulerJars } from '../../tools/ruler.js';
import { ONE_THREAD } from '../matcher/measure.js';
import { toKoncorde, toQuamina } from './translate.js';

export interface Peer {
  readonly name: string;
  readonly warmUpSeconds: number;
  /** Fetches the peer if need be. */
  command(): [program: string, ...args: string[]];
  /** An EventBridge pattern as a line of its `filters`. */
  translate(pattern: string): string;
}

/** The build does not copy programs in other languages to dist. */
const source = (name: string): string => fileURLToPath(new URL(`../../../bench/peers/${name}`, import.meta.url));

export const ruler: Peer = {
  name: 'Event Ruler',
  warmUpSeconds: 5,
  command: () => [
    'java',
    '-Xms2g',
    '-Xmx6g',
    '-XX:+UseParallelGC',
    '-cp',
    join(rulerJars(), '*'),
    source('RulerPeer.java'),
  ],
  translate: (pattern) => pattern,
};

export const quamina: Peer = {
  name: 'Quamina',
  warmUpSeconds: 1,
  command: () => [buildWithQuamina(source('quamina-peer.go'))],
  translate: toQuamina,
};

export const koncorde: Peer = {
  name: 'Koncorde',
  warmUpSeconds: 2,
  command: () => [
    process.execPath,
    ...ONE_THREAD,
    fileURLToPath(new URL('koncorde-peer.js', import.meta.url)),
    koncordeFolder(),
  ],
  translate: toKoncorde,
};
