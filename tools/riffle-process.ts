import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { killWhenOrphaned } from './server-process.js';

export const workspace: string = dirname(createRequire(import.meta.url).resolve('riffle/package.json'));
/** The built command line. */
export const riffleMain: string = join(workspace, 'dist/apps/cli/src/main.js');

const children = new Set<ChildProcess>();
process.once('exit', () => children.forEach((child) => child.kill('SIGKILL')));

export interface ProcessOptions {
  readonly env?: Readonly<Record<string, string>>;
  readonly nodeArgs?: readonly string[];
  /** A command that runs the rest of the line, such as a shell that first sets a limit. */
  readonly wrapper?: readonly string[];
  /** Keeps a terminal's Ctrl-C from it, so that its owner can stop things in order. */
  readonly isDetached?: boolean;
  readonly onLine?: (line: string) => void;
  /** Another copy of the command line, such as an installed one. */
  readonly main?: string;
}

/** A long-running `riffle` command, which does not outlive this process. */
export class RiffleProcess {
  /** The last of what it has printed, on either stream. */
  output = '';
  readonly child: ChildProcess;
  readonly exited: Promise<number | null>;

  constructor(
    args: readonly string[],
    { env, nodeArgs = [], wrapper = [], main = riffleMain, isDetached, onLine }: ProcessOptions = {},
  ) {
    const [command, ...rest] = [...wrapper, process.execPath, ...nodeArgs, main, ...args];
    const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('RIFFLE_'));
    this.child = spawn(command!, rest, {
      stdio: ['ignore', 'pipe', 'pipe'],
      detached: isDetached,
      env: { ...Object.fromEntries(inherited), ...env },
    });
    children.add(this.child);
    if (isDetached) killWhenOrphaned(this.child);
    this.exited = once(this.child, 'close').then(([code]) => {
      children.delete(this.child);
      return code as number | null;
    });
    for (const stream of [this.child.stdout!, this.child.stderr!]) {
      stream.setEncoding('utf8').on('data', (text: string) => {
        this.output = (this.output + text).slice(-200_000);
        this.child.emit('output');
      });
      if (onLine) createInterface(stream).on('line', onLine);
    }
  }

  get pid(): number {
    return this.child.pid!;
  }

  /** Rejects if the process ends first. */
  async printed(pattern: RegExp): Promise<RegExpExecArray> {
    for (let hasEnded = false; ;) {
      const found = pattern.exec(this.output);
      if (found) return found;
      if (hasEnded) throw new Error(`riffle ended before it printed ${pattern}:\n${this.output}`);
      hasEnded = await Promise.race([once(this.child, 'output').then(() => false), this.exited.then(() => true)]);
    }
  }

  async end(signal: 'SIGTERM' | 'SIGKILL'): Promise<void> {
    this.child.kill(signal);
    this.child.kill('SIGCONT');
    await this.exited;
  }
}
