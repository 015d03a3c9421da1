import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';

const START_TIMEOUT_MS = 110_000;

export interface ServerCommand {
  readonly command: string;
  readonly args: readonly string[];
  /** Takes all that it prints, run after run. */
  readonly logFile: string;
  /** What it prints once it serves. */
  readonly ready: RegExp;
  /** What to do if the command is missing. */
  readonly install: string;
}

/**
 * A server that can be killed and started again. It is in a process group of its own, so Ctrl-C leaves its owner to stop
 * things in order, and it never outlives this process, however that ends.
 */
export class ServerProcess {
  private child: ChildProcess | undefined;

  constructor(private readonly server: ServerCommand) {}

  /** Of the latest run. Send it SIGSTOP and SIGCONT to pause the server. */
  get pid(): number {
    if (this.child?.pid === undefined) throw new Error(`${this.server.command} has not been started.`);
    return this.child.pid;
  }

  /** Resolves once the process is gone. */
  async kill(signal: NodeJS.Signals = 'SIGKILL'): Promise<void> {
    const { child } = this;
    if (!child || !isRunning(child)) return;
    const exit = once(child, 'exit');
    child.kill(signal);
    if (signal !== 'SIGKILL') child.kill('SIGCONT');
    await exit;
  }

  /** Kills it if it runs, starts it, and resolves once it serves. */
  async restart(): Promise<void> {
    await this.kill();
    const { command, args, logFile, ready, install } = this.server;
    const log = openSync(logFile, 'a');
    const earlierBytes = readFileSync(logFile).length;
    const child = (this.child = spawn(command, args, { detached: true, stdio: ['ignore', log, log] }));
    closeSync(log);
    if (child.pid === undefined) {
      const [error] = (await once(child, 'error')) as [Error];
      throw new Error(`Could not run ${command}: ${error.message}. ${install}`);
    }
    killWhenOrphaned(child);

    const printed = (): string => readFileSync(logFile).toString('utf8', earlierBytes);
    for (const endMs = Date.now() + START_TIMEOUT_MS; !ready.test(printed()); await setTimeout(25)) {
      if (isRunning(child) && Date.now() < endMs) continue;
      await this.kill();
      throw new Error(`${command} did not start. The end of ${logFile}:\n${printed().slice(-4_000)}`);
    }
  }
}

function isRunning(child: ChildProcess): boolean {
  return child.pid !== undefined && child.exitCode === null && child.signalCode === null;
}

/** A shell waits on a pipe from this process. If the pipe closes with nothing said, this process has died. */
export function killWhenOrphaned(child: ChildProcess): void {
  const guard = spawn('sh', ['-c', 'read -r _ || kill -9 "$0"', String(child.pid)], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  guard.stdin.on('error', () => {});
  child.once('exit', () => guard.stdin.end('\n'));
}
