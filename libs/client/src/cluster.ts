import { ClusterServiceService } from '#libs/api';
import type { Connection } from './connection.js';
import type { Cluster, ClusterStatus } from './types/cluster.js';

export class ClusterManager implements Cluster {
  readonly #connection: Connection;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  async status(): Promise<ClusterStatus> {
    const { members, streams } = await this.#connection.call(
      ClusterServiceService.getClusterStatus,
      {},
      { idempotent: true },
    );
    return { members: members.map(({ joinTime, ...member }) => ({ ...member, joinedAt: joinTime! })), streams };
  }
}
