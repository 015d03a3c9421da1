import { type DescribeResponse, MemberServiceService } from '#libs/internal-api';
import type { InternalServer } from './internal-server.js';
import type { Peer } from './peer.js';

const DESCRIBE_MS = 3_000;

export function serveDescription(server: InternalServer, describe: () => DescribeResponse): void {
  server.add(MemberServiceService, { describe: server.unary(describe) });
}

export function describeMember(peer: Peer): Promise<DescribeResponse> {
  return peer.call(MemberServiceService.describe, {}, { timeoutMs: DESCRIBE_MS });
}
