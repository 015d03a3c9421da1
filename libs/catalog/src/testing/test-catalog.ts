import { setMaxListeners } from 'node:events';
import { onTestFinished } from 'vitest';
import type { Log } from '#libs/log';
import { silentLogger } from '#libs/toolkit';
import { CatalogView, CatalogWriter, FilterStore, type NamedFilter, type StreamChanges } from '../index.js';

export const named = (name: string, text = 'TRUE'): NamedFilter => ({ name, syntax: 'where', text });
export const puts = (...put: NamedFilter[]) => ({ put, remove: [] });
/** Too many to sit in a record, so they are stored in pieces. */
export const manyFilters = (prefix: string, text = 'TRUE') =>
  puts(...Array.from({ length: 300 }, (_, n) => named(`${prefix}${n}`, text)));

/** What one process knows of the catalog, for as long as the test lasts. */
export async function followCatalog(log: Log) {
  const stop = new AbortController();
  setMaxListeners(0, stop.signal);
  onTestFinished(() => stop.abort());
  const view = await CatalogView.follow(log, silentLogger, stop.signal);
  return { view, store: await FilterStore.open(log), signal: stop.signal, stop: () => stop.abort() };
}

/** The same, in the process that writes it. */
export async function leadCatalog(log: Log) {
  const followed = await followCatalog(log);
  const writer = new CatalogWriter(log, followed.view, followed.store, silentLogger);
  await writer.lead(followed.signal);
  const { commands } = writer;
  const newStream = (name: string, settings: StreamChanges = {}) =>
    commands.createStream({ namespace: 'default', name, settings });
  const newSubscription = async (
    streamId: string,
    name: string,
    filters: Parameters<typeof commands.createSubscription>[0]['filters'] = puts(named('all')),
  ) => {
    const record = await commands.createSubscription({ streamId, name, policy: {}, start: [0], filters });
    return { streamId, subscriptionId: record.id };
  };
  return { ...followed, writer, commands, newStream, newSubscription };
}
