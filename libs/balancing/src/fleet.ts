import type { FilterSource } from '#libs/filter';
import type { DescribeResponse, Member, ReshapeRequest } from '#libs/internal-api';
import type { Roster } from '#libs/membership';
import type { Layout } from '#libs/topology';

/** The cluster, as the balancer sees it and acts on it. */
export interface Fleet {
  roster(): Roster;
  layout(): Layout;
  describe(member: Member): Promise<DescribeResponse>;
  sampleFilters(index: Member, streamId: string, zone: string): Promise<readonly FilterSource[]>;
  /** Encoded `riffle.v1.Event`s. */
  sampleEvents(router: Member, streamId: string): Promise<readonly Buffer[]>;
  reshape(overlay: Member, request: ReshapeRequest): Promise<void>;
}

export interface BalancingPolicy {
  /** If not, it only says what it would do. */
  readonly isActing: boolean;
  readonly roundMs: number;
  /** A zone with no more filters than this is split only for load or for memory. */
  readonly zoneFilters: number;
  /** How many filters an index server has memory for. */
  readonly serverFilters: number;
  /** A member that is busy for less than this share of its time is left alone, however idle the others are. */
  readonly idleWork: number;
}
