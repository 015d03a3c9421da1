import { ClusterServiceService } from '#libs/api';
import type { Connection } from './connection.js';
import type { Cluster, ClusterPlan, ClusterStatus } from './types/cluster.js';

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

  async plan(): Promise<ClusterPlan> {
    const { planTime, ...plan } = await this.#connection.call(
      ClusterServiceService.getClusterPlan,
      {},
      { idempotent: true },
    );
    return { ...plan, madeAt: planTime! };
  }

  async drain(member: string, { undo = false } = {}): Promise<string> {
    const request = { memberId: member, undo };
    return (await this.#connection.call(ClusterServiceService.drainMember, request, { idempotent: true })).memberId;
  }
}
