import type { Client, EventInput } from '#libs/client';
import { isRiffleError, messageOf, RiffleError } from '#libs/errors';
import { MAX_EVENT_NESTING, nestsTooDeep, parseInstant } from '#libs/filter';
import { InputError } from '#libs/input';
import { formatBytes, KiB } from '#libs/toolkit';
import type { AttributeFlags } from '../flags/attributes.js';
import type { EventFileFlags } from '../flags/input.js';
import { exitOnceWritten, INTERRUPTED_EXIT_CODE, interruption } from '../terminal/exit.js';
import { print, printResult, tell } from '../terminal/output.js';
import { withProgress } from '../terminal/progress.js';
import { count } from '../terminal/words.js';
import { EventFile, type FileEvent } from './events.js';
import { Tally } from './tally.js';

export interface PublishFlags extends EventFileFlags, AttributeFlags {
  json?: boolean;
  skip?: number;
}

interface NumberedEvent extends EventInput {
  readonly number: number;
  readonly line: number;
}

/** After Ctrl-C, how long the batch in flight has to be answered before it is reported as unknown. */
const LAST_BATCH_MS = 2_000;

/** The server's limit, less room for the id that the client adds and for framing. */
const MOST_ATTRIBUTE_BYTES = 64 * KiB - 64;

/** Publishes in order, and stops at the first record that is bad or that fails. */
export async function publish(client: Client, stream: string, path: string, flags: PublishFlags): Promise<void> {
  const file = new EventFile(path, flags);
  const { maxEventBytes } = await client.streams.get(stream);
  const events = file.read((event) => checked(event, file.name, maxEventBytes), flags.skip);
  const publisher = client.publisher(stream);
  const tally = new Tally();
  const signal = interruption();
  signal.addEventListener('abort', () => setTimeout(() => void publisher.close(), LAST_BATCH_MS).unref());

  let firstFailed: { number: number; error: RiffleError; isBad: boolean } | undefined;
  const publishAll = (): Promise<number> =>
    publisher.publishAll<NumberedEvent>(events, {
      signal,
      onResult: ({ number, line }, result) => {
        if (!(result instanceof Error)) return tally.add(number, 'stored');
        tally.add(number, result.outcome);
        if (number < (firstFailed?.number ?? Infinity)) {
          const error = new InputError(file.name, line, result.message);
          firstFailed = { number, error, isBad: result.code === 'INVALID_ARGUMENT' };
        }
      },
    });
  const summary = (isComplete: boolean): object => ({
    stream,
    published: tally.stored,
    isComplete,
    records: tally.ranges,
  });

  try {
    await withProgress(() => `Published ${count(tally.stored, 'event')}...`, publishAll);
  } catch (thrown) {
    if (flags.json || tally.isTooLongForWords) await print(JSON.stringify(summary(false)));
    const account = tally.describeStop(stream, flags.skip ?? 0, firstFailed?.isBad ?? thrown instanceof InputError);
    if (signal.aborted) {
      tell(`Interrupted. ${account}`);
      return exitOnceWritten(INTERRUPTED_EXIT_CODE);
    }
    const cause = firstFailed?.error ?? thrown;
    throw new RiffleError(isRiffleError(cause) ? cause.code : 'UNKNOWN', `${messageOf(cause)} ${account}`, { cause });
  }
  await printResult(flags, summary(true), `Published ${count(tally.stored, 'event')} to ${stream}.`);
}

/** Catches what the server would refuse, since by then the records after it in its batch would be stored. */
function checked(
  { json, line, number, attributes }: FileEvent,
  inputName: string,
  maxEventBytes: number,
): NumberedEvent {
  const data = Buffer.from(json);
  if (data.length > maxEventBytes) {
    const sizes = `This event is ${formatBytes(data.length)}, and the stream's limit is ${formatBytes(maxEventBytes)}.`;
    throw new InputError(inputName, line, `${sizes} Make it smaller, or raise the stream's --max-event-bytes.`);
  }
  if (Buffer.byteLength(Object.values(attributes).join('')) > MOST_ATTRIBUTE_BYTES) {
    const mend = 'Take them from shorter fields.';
    throw new InputError(inputName, line, `This event's attributes, with its id, do not fit in 64 KiB. ${mend}`);
  }
  if (nestsTooDeep(data)) {
    throw new InputError(
      inputName,
      line,
      `This event is nested more than ${MAX_EVENT_NESTING} levels deep. Flatten it.`,
    );
  }
  if (attributes.time !== undefined && parseInstant(attributes.time) === undefined) {
    const time = JSON.stringify(attributes.time.slice(0, 40));
    throw new InputError(inputName, line, `${time} is not a time like 2026-01-31T09:00:00Z. Check --time-from.`);
  }
  return { data, number, line, ...attributes };
}
