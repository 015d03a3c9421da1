// Routing GitHub's example webhook payloads, of about 11 KB, by three of their fields. The cost is in the skipping.
import { createRequire } from 'node:module';
import type { Random } from './random.js';
import { and, equals, on, oneOf } from './terms.js';
import { defineWorkload } from './workload.js';

interface Payload {
  readonly action?: string;
  readonly repository?: object;
  readonly sender?: object;
}

const OWNERS = 2000;
const REPOSITORIES_PER_OWNER = 10;
const SENDER_TYPES = ['User', 'Bot', 'Organization'];

let examples: { readonly payloads: Payload[]; readonly actions: string[] } | undefined;

/** Read on first use: the package is megabytes of JSON, which the other workloads do not need. */
function readExamples(): NonNullable<typeof examples> {
  if (examples) return examples;
  const kinds = createRequire(import.meta.url)('@octokit/webhooks-examples') as { examples: Payload[] }[];
  const payloads = kinds.flatMap((kind) => kind.examples).filter(({ repository, sender }) => repository && sender);
  return (examples = { payloads, actions: [...new Set(payloads.flatMap(({ action }) => action ?? []))] });
}

const drawOwner = (random: Random): string => `owner${random.below(OWNERS)}`;
const drawRepository = (random: Random): string => `${drawOwner(random)}/repo${random.below(REPOSITORIES_PER_OWNER)}`;

export const webhooks = defineWorkload({
  name: 'webhooks',
  defaultFilterCount: 100_000,
  filter(random) {
    const { actions } = readExamples();
    const share = random.fraction();
    if (share < 0.1) {
      const prefix = `${drawOwner(random)}/`;
      return and(on('repository.full_name', `LIKE '${prefix}%'`, [{ prefix }]), equals('action', random.pick(actions)));
    }
    const repository = equals('repository.full_name', drawRepository(random));
    if (share < 0.4) return and(repository, equals('sender.type', random.pick(SENDER_TYPES)));
    return and(repository, oneOf('action', random.sample(actions, 2)));
  },
  event(random) {
    const payload = random.pick(readExamples().payloads);
    return { ...payload, repository: { ...payload.repository, full_name: drawRepository(random) } };
  },
});
