import { SubscribeRequest } from '#libs/api';
import { invalid } from '../checks.js';
import type { Connection } from '../connection.js';
import { stageFilters } from '../filter-upload.js';
import type { Filter } from '../types/filters.js';
import type { SubscribeOptions } from '../types/subscriber.js';
import { filtersOf, wireStart } from '../wire.js';

/** Makes the request that opens a call, given the cursor of the last message that came. */
export type Target = (receivedCursor: string | undefined) => Promise<SubscribeRequest>;

export async function targetOf(connection: Connection, stream: string, options: SubscribeOptions): Promise<Target> {
  const address = { namespace: connection.namespace, stream };
  if (options.name !== undefined) {
    const given = new Map(Object.entries(options));
    const extra = ['where', 'pattern', 'filters', 'from', 'cursor'].find((name) => given.get(name) !== undefined);
    if (extra) throw invalid(`A named subscription has its own filters and position. Leave out "${extra}" or "name".`);
    // Never a cursor: here it would acknowledge events that the application has not seen.
    return async () => SubscribeRequest.create({ ...address, subscription: options.name });
  }
  const start = wireStart(options.from);
  // Kept, since the server forgets them with the connection.
  const put: Filter[] = [];
  for await (const filter of filtersOf(options)) put.push(filter);
  return async (cursor = options.cursor ?? '') => {
    const { filters, uploadId } = await stageFilters(connection, stream, { put });
    return { ...address, subscription: '', filters, uploadId, start: cursor ? undefined : start, cursor };
  };
}
