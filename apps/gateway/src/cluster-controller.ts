import type { ClusterServiceServer } from '#libs/api';
import type { CatalogView } from '#libs/catalog';
import type { Log } from '#libs/log';
import { unary } from '#libs/rpc';
import type { Logger } from '#libs/toolkit';
import { type ClusterView, surveyCluster } from '#libs/topology';

export class ClusterController {
  constructor(
    private readonly cluster: ClusterView,
    private readonly catalog: CatalogView,
    private readonly log: Log,
    private readonly logger: Logger,
  ) {}

  handlers(): ClusterServiceServer {
    return { getClusterStatus: unary(this.logger, () => surveyCluster(this.cluster, this.catalog, this.log)) };
  }
}
