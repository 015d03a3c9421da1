import type { Description } from '#apps/runtime';
import type { CatalogView } from '#libs/catalog';
import { WHOLE_STREAM } from '#libs/indexing';
import { type Member, ZoneStage } from '#libs/internal-api';
import { Roster } from '#libs/membership';
import { type ClusterView, Layout } from '#libs/topology';

/** One process, told of in the words of a cluster. */
export function clusterOfOne(self: Member, catalog: CatalogView, description: Description): ClusterView {
  const zones = [{ zone: WHOLE_STREAM, stage: ZoneStage.UNSPECIFIED, targets: [self.id], serving: [self.id] }];
  return {
    roster: () => new Roster([self], true),
    describe: async () => description.read(),
    layout: () => {
      const streams = [...catalog.streams()].map(({ record: { id, partitions } }) => ({
        streamId: id,
        zones,
        routers: Array.from({ length: partitions }, () => self.id),
      }));
      return new Layout({ author: self.id, revision: 1, replicas: 1, streams });
    },
  };
}
