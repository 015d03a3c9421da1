import type { Command } from 'commander';
import type { LoadProgress } from '#libs/load';
import { MiB } from '#libs/toolkit';
import { withClient } from '../flags/connection.js';
import { seconds, secondsOrZero, sizeBytes, wholeNumber } from '../flags/values.js';
import { INTERRUPTED_EXIT_CODE, interruption } from '../terminal/exit.js';
import { printResult } from '../terminal/output.js';
import { withProgress } from '../terminal/progress.js';
import { count } from '../terminal/words.js';
import { checkDelivery, describeLoad } from '../views/load.js';
import { addVerb, type OutputFlags } from './verb.js';

/** It keeps a byte for each. */
const MOST_EVENTS = 1e9;
const MOST_SUBSCRIPTIONS = 10_000;

interface BenchFlags extends OutputFlags {
  readonly rate: number;
  readonly duration: number;
  readonly warmUp: number;
  readonly filters: number;
  readonly subscriptions: number;
  readonly partitions: number;
  readonly size: number;
}

export function addBenchCommand(program: Command): void {
  const command = addVerb(
    program,
    'bench',
    "measure a server's rate and latency, on a stream that is then deleted",
    '',
    '--rate 20000 --filters 100000 --subscriptions 100',
    '--server riffle.internal:7420 --duration 60 --json',
  )
    .option('--rate <n>', 'events to send a second, whether or not the server keeps up', wholeNumber(1), 1_000)
    .addOption(
      program.createOption('--duration <seconds>', 'how long to measure').argParser(seconds).default(10_000, '10'),
    )
    .addOption(
      program
        .createOption('--warm-up <seconds>', 'how long to send before that')
        .argParser(secondsOrZero)
        .default(2_000, '2'),
    )
    .option('--filters <n>', 'how many filters in all; each event matches one', wholeNumber(1), 10_000)
    .option('--subscriptions <n>', 'how many subscriptions share them, each with a consumer', wholeNumber(1), 10)
    .option('--partitions <n>', "the stream's partitions", wholeNumber(1), 1)
    .option('--size <size>', "an event's data; never less than about 45 bytes", sizeBytes, 150);

  command.action(async (flags: BenchFlags) => {
    const { duration: durationMs, warmUp: warmUpMs, size: eventBytes, json, ...rest } = flags;
    if (flags.filters < flags.subscriptions)
      command.error('Each subscription needs a filter. Raise --filters or lower --subscriptions.');
    if (flags.subscriptions > MOST_SUBSCRIPTIONS)
      command.error(`Give --subscriptions ${count(MOST_SUBSCRIPTIONS)} or fewer.`);
    if (eventBytes > MiB) command.error('Give --size 1MiB or less.');
    if ((flags.rate * (warmUpMs + durationMs)) / 1000 > MOST_EVENTS) {
      command.error(`A run sends at most ${count(MOST_EVENTS, 'event')}. Lower --rate or --duration.`);
    }
    const options = { ...rest, durationMs, warmUpMs, eventBytes };
    const { measureServer } = await import('#libs/load');
    await withClient(command, async (client) => {
      const stop = interruption();
      const progress: LoadProgress = { phase: 'setting up', sent: 0, delivered: 0 };
      const result = await withProgress(
        () => `${progress.phase}: ${count(progress.sent)} sent, ${count(progress.delivered)} delivered`,
        () => measureServer(client, options, progress, stop),
      );
      if (stop.aborted) return void (process.exitCode = INTERRUPTED_EXIT_CODE);
      await printResult({ json }, { options, ...result }, describeLoad(options, result));
      checkDelivery(result);
    });
  });
}
