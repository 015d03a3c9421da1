import type { Filter, Subscription, SubscriptionInfo } from '#libs/client';
import { type Columns, fields, table } from '../terminal/table.js';
import { count, duration, time } from '../terminal/words.js';

export const SUBSCRIPTION_COLUMNS: Columns<Subscription> = {
  NAME: (subscription) => subscription.name,
  FILTERS: (subscription) => subscription.filterCount,
  ORDERED: (subscription) => (subscription.ordered ? 'yes' : 'no'),
  'ACK DEADLINE': (subscription) => duration(subscription.ackDeadlineMs),
  'DEAD LETTERS': deadLettersOf,
};

export const FILTER_COLUMNS: Columns<Filter & { pattern?: string }> = {
  NAME: (filter) => filter.name,
  SYNTAX: (filter) => (filter.where === undefined ? 'pattern' : 'where'),
  FILTER: (filter) => (filter.where ?? filter.pattern).replace(/[\r\n]\s*/g, ' '),
};

export function describeSubscription(info: SubscriptionInfo): string[] {
  const { status } = info;
  return [
    ...fields({
      Subscription: info.name,
      Stream: info.stream,
      Namespace: info.namespace,
      Created: time(info.createdAt),
      Filters: info.filterCount,
      Ordered: info.ordered ? 'by key' : 'no',
      'Ack deadline': duration(info.ackDeadlineMs),
      'Back-off': `${duration(info.minBackoffMs)} to ${duration(info.maxBackoffMs)}`,
      'Dead letters': deadLettersOf(info),
      Consumers: status.consumers,
      Lag: count(status.lag, 'offset'),
      Waiting: status.waiting,
      'In flight': `${count(status.inFlight)} of at most ${count(info.maxInFlight)}`,
      Delivered: status.delivered,
      Redelivered: status.redelivered,
      Acknowledged: status.acknowledged,
      'Dead-lettered': status.deadLettered,
      Expired: status.expired,
    }),
    '',
    ...table(status.partitions, {
      PARTITION: ({ partition }) => partition,
      OFFSET: ({ offset }) => offset,
      LAG: ({ lag }) => lag,
    }),
  ];
}

function deadLettersOf({ deadLetterStream, maxAttempts }: Subscription): string {
  return deadLetterStream && maxAttempts ? `to ${deadLetterStream} after ${count(maxAttempts, 'attempt')}` : 'none';
}
