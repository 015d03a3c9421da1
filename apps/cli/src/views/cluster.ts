import type { ClusterMember, ClusterStatus } from '#libs/client';
import { printable } from '../terminal/output.js';
import { table } from '../terminal/table.js';
import { time } from '../terminal/words.js';

/** Enough of an id to tell members apart. */
const short = (id: string): string => id.slice(0, 6);
const listOf = (ids: readonly string[]): string => ids.map(short).join(' ') || '-';

export function describeCluster({ members, streams }: ClusterStatus): string[] {
  const zones = streams.flatMap((stream) => stream.zones.map((zone) => ({ stream: stream.name, ...zone })));
  const partitions = streams.flatMap((stream) => stream.partitions.map((each) => ({ stream: stream.name, ...each })));
  const sections = [
    table(members, {
      MEMBER: ({ id }) => short(id),
      SERVICE: ({ service }) => service,
      ADDRESS: ({ address }) => address || '-',
      DOMAIN: ({ failureDomain }) => failureDomain,
      RELEASE: ({ release }) => release,
      JOINED: ({ joinedAt }) => time(joinedAt),
      STATE: stateOf,
    }),
    table(zones, {
      STREAM: ({ stream }) => stream,
      ZONE: ({ definition }) => definition,
      FILTERS: ({ filterCount }) => filterCount,
      SERVING: ({ serving }) => listOf(serving),
      LOADING: ({ loading }) => listOf(loading),
    }),
    table(partitions, {
      STREAM: ({ stream }) => stream,
      PARTITION: ({ partition }) => partition,
      ROUTER: ({ router }) => short(router) || '-',
      'NEXT OFFSET': ({ endOffset }) => endOffset,
      'ROUTER LAG': ({ routerLag }) => routerLag ?? '-',
      'SUBSCRIPTION LAG': ({ subscriptionLag }) => subscriptionLag ?? '-',
    }),
  ];
  const problems = streams
    .filter(({ problem }) => problem)
    .map(({ name, problem }) => [`Stream ${name}: ${printable(problem)}`]);
  return [...sections.filter((lines) => lines.length > 1), ...problems].flatMap((lines) => ['', ...lines]).slice(1);
}

function stateOf({ service, leading, leaving, problem }: ClusterMember): string {
  if (leaving) return 'leaving';
  if (problem) return `not ready: ${problem}`;
  if (leading) return 'leading';
  return service === 'overlay' || service === 'balancer' ? 'standing by' : 'ready';
}
