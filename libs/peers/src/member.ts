import { type DescribeResponse, MemberServiceService, type SetLeavingRequest } from '#libs/internal-api';
import type { InternalServer } from './internal-server.js';
import type { Peer } from './peer.js';

const DESCRIBE_MS = 3_000;

export function serveMember(
  server: InternalServer,
  describe: () => DescribeResponse,
  onSetLeaving: (isLeaving: boolean) => void,
): void {
  server.add(MemberServiceService, {
    describe: server.unary(describe),
    setLeaving: server.unary(({ leaving }: SetLeavingRequest) => {
      onSetLeaving(leaving);
      return {};
    }),
  });
}

export async function setLeaving(peer: Peer, leaving: boolean): Promise<void> {
  await peer.call(MemberServiceService.setLeaving, { leaving }, { timeoutMs: DESCRIBE_MS });
}

export function describeMember(peer: Peer): Promise<DescribeResponse> {
  return peer.call(MemberServiceService.describe, {}, { timeoutMs: DESCRIBE_MS });
}
