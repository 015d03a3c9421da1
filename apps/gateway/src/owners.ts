import type { GatewayRole } from '#apps/runtime';

/** The gateway to pass a call on to, or nothing if it is to be served here. */
export type FindOwner = GatewayRole['findOwner'];

export const FORWARDING = { timeoutMs: 20_000 } as const;
