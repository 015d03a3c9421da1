import type { DescribeResponse, Member, Plan } from '#libs/internal-api';
import type { Roster } from '#libs/membership';
import type { Layout } from './layout.js';

/** The cluster as one member knows it. */
export interface ClusterView {
  roster(): Roster;
  layout(): Layout;
  describe(member: Member): Promise<DescribeResponse>;
  /** The leading balancer's latest. */
  plan(): Promise<Plan>;
  /** Resolves once the member has been told. */
  setLeaving(member: Member, isLeaving: boolean): Promise<void>;
}
