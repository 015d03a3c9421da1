import type { Stream, StreamInfo } from '#libs/client';
import { formatBytes } from '#libs/toolkit';
import { type Columns, fields, table } from '../terminal/table.js';
import { count, duration, time } from '../terminal/words.js';

export const STREAM_COLUMNS: Columns<Stream> = {
  NAME: (stream) => stream.name,
  PARTITIONS: (stream) => stream.partitions,
  RETENTION: retentionOf,
  CREATED: (stream) => time(stream.createdAt),
};

export function describeStream(info: StreamInfo): string[] {
  return [
    ...fields({
      Stream: info.name,
      Namespace: info.namespace,
      Topic: info.existingTopic ? `${info.topic} (existing)` : info.topic,
      Created: time(info.createdAt),
      Retention: retentionOf(info),
      'Largest event': formatBytes(info.maxEventBytes),
      Subscriptions: info.subscriptionCount,
      Events: eventsIn(info),
      Placement: routedBy(info.placement, info.attributes),
      ...placementInUseOf(info),
    }),
    '',
    ...table(info.offsets, {
      PARTITION: ({ partition }) => partition,
      'FIRST OFFSET': ({ start }) => start,
      'NEXT OFFSET': ({ end }) => end,
    }),
  ];
}

export function eventsIn({ offsets }: StreamInfo): number {
  return offsets.reduce((sum, { start, end }) => sum + end - start, 0);
}

function placementInUseOf({ placementInUse }: StreamInfo): Record<string, string> {
  if (!placementInUse) return {};
  const { scheme, attributes, zoneCount, changing, reason } = placementInUse;
  return {
    'In use': `${routedBy(scheme, attributes)}, in ${count(zoneCount, 'zone')}${changing ? ' (changing)' : ''}`,
    Why: reason,
  };
}

/** Attributes are written as the flag takes them. */
function routedBy(scheme: string, attributes: Stream['attributes']): string {
  const texts = attributes.map(
    ({ path, type, min, max }) => `${path}:${type}${min === undefined ? '' : `:${min}:${max}`}`,
  );
  return texts.length === 0 ? scheme : `${scheme} by ${texts.join(' ')}`;
}

function retentionOf({ retentionMs, retentionBytes, existingTopic }: Stream): string {
  if (existingTopic) return "the topic's";
  const limits = [retentionMs && duration(retentionMs), retentionBytes && `${formatBytes(retentionBytes)} a partition`];
  return limits.filter(Boolean).join(', or ') || 'forever';
}
