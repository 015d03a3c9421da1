import type { Client, StartPosition, Subscriber, SubscriberStatus } from '#libs/client';
import { RiffleError } from '#libs/errors';
import { unlessAborted } from '#libs/toolkit';
import type { FilterFlags } from '../flags/filters.js';
import { interruption, isClosedPipe, outputFailure, takeOverOutputErrors } from '../terminal/exit.js';
import { tell } from '../terminal/output.js';
import { dataLine, eventLine } from '../views/event.js';
import { EventPrinter } from './event-printer.js';
import { sendFilters } from './filters.js';

export interface SubscribeFlags extends FilterFlags {
  name?: string;
  from?: StartPosition;
  count?: number;
  /** In milliseconds. */
  idle?: number;
  json?: boolean;
}

/** After Ctrl-C, how long a reader has to take what is on its way to it. */
const LAST_WRITE_MS = 1_000;

export async function subscribe(client: Client, stream: string, flags: SubscribeFlags): Promise<void> {
  const printer = new EventPrinter(flags.json ? eventLine : ({ data }) => dataLine(data));
  let outage: RiffleError | undefined;
  let idleTimer: NodeJS.Timeout | undefined;
  const onStatus = (status: SubscriberStatus): void => {
    if (status.type !== 'gap') outage = status.type === 'disconnected' ? status.error : undefined;
    if (status.type === 'reconnected') idleTimer?.refresh();
    tell(`riffle: ${describeStatus(status)}`);
  };
  const subscriber = await open(client, stream, flags, onStatus);

  let failure: RiffleError | undefined;
  const abandoned = new AbortController();
  const abandon = (why?: RiffleError): void => {
    failure ??= why;
    abandoned.abort();
    // Its outcome is awaited below.
    subscriber.close().catch(() => undefined);
  };
  const finish = (): void => void subscriber.drain().catch(() => undefined);

  takeOverOutputErrors((error) => abandon(isClosedPipe(error) ? undefined : outputFailure(error)));
  interruption().addEventListener('abort', () => {
    finish();
    setTimeout(abandon, LAST_WRITE_MS).unref();
  });
  if (flags.idle !== undefined) {
    idleTimer = setTimeout(() => {
      // Neither a slow reader nor a lost server shows that there are no more events.
      if (printer.isBusy) idleTimer!.refresh();
      else if (outage) abandon(new RiffleError(outage.code, `${outage.message} It did not come back within --idle.`));
      else finish();
    }, flags.idle);
  }
  tell(`Subscribed to ${stream}${flags.name === undefined ? '' : ` as ${flags.name}`}. Waiting for events.`);

  const written = (): Promise<void> => unlessAborted(printer.written(), abandoned.signal).catch(() => undefined);
  try {
    for await (const event of subscriber) {
      if (!printer.add(event)) await written();
      idleTimer?.refresh();
    }
    await written();
    await subscriber.close();
  } finally {
    clearTimeout(idleTimer);
  }
  if (failure) throw failure;
  // A write that nobody reads would keep the process for ever.
  if (printer.isBusy) process.exit();
}

function open(
  client: Client,
  stream: string,
  flags: SubscribeFlags,
  onStatus: (status: SubscriberStatus) => void,
): Promise<Subscriber> {
  const { name, from, count: limit } = flags;
  // An event that could not be written is not at fault.
  if (name !== undefined) return client.subscribe(stream, { name, limit, onStatus, nackOnClose: false });
  return sendFilters(flags, (filters) => client.subscribe(stream, { filters, from, limit, onStatus }));
}

function describeStatus(status: SubscriberStatus): string {
  switch (status.type) {
    case 'disconnected':
      return `${status.error.message} Reconnecting.`;
    case 'reconnected':
      return 'Reconnected.';
    case 'gap':
      return `Retention dropped offsets ${status.fromOffset} to ${status.toOffset - 1} of partition ${status.partition} before they were delivered.`;
  }
}
