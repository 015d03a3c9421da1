import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { compileFilter, evaluate, FilterError, readEvent } from '#libs/filter';
import { runTool } from '../../tools/cache.js';
import { rulerJars } from '../../tools/ruler.js';

/** Each of the patterns is tried on each of the events. */
export interface Trial {
  readonly patterns: readonly string[];
  readonly events: readonly string[];
}

/** For each pattern: `refused`, or a character for each event, which is 1 for a match, 0 for none, x for a failure. */
export type Verdicts = string[];

/** Which matches Ruler loses depends on the order of its hash sets, which would otherwise change from run to run. */
const FIXED_HASH_CODES = ['-XX:+UnlockExperimentalVMOptions', '-XX:hashCode=2'];

/** Ruler keeps the last of a repeated field unless it is told to refuse the pattern, as Riffle does. */
export function askRuler(trials: readonly Trial[], repeats: 'keep last' | 'refuse'): Verdicts {
  const line = (letter: string) => (text: string) => letter + Buffer.from(text).toString('base64');
  const lines = trials.flatMap(({ patterns, events }) => ['C', ...events.map(line('E')), ...patterns.map(line('P'))]);
  const folder = mkdtempSync(join(tmpdir(), 'riffle-ruler-'));
  try {
    writeFileSync(join(folder, 'trials'), lines.join('\n'));
    const judge = fileURLToPath(new URL('Judge.java', import.meta.url));
    const allowRepeats = String(repeats === 'keep last');
    const options = [...FIXED_HASH_CODES, '-cp', join(rulerJars(), '*')];
    return runTool(folder, 'java', ...options, judge, 'trials', allowRepeats)
      .trimEnd()
      .split('\n');
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export function askRiffle(trials: readonly Trial[]): Verdicts {
  return trials.flatMap(({ patterns, events }) => {
    const parsed = events.map((event) => readEvent(Buffer.from(event)));
    return patterns.map((text) => {
      try {
        const condition = compileFilter({ syntax: 'pattern', text });
        return parsed.map((event) => Number(evaluate(condition, event))).join('');
      } catch (error) {
        if (error instanceof FilterError) return 'refused';
        throw error;
      }
    });
  });
}
