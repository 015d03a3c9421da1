import type { ConsumeRequest } from '#libs/api';
import type { Connection } from '#libs/delivery';
import { fromSettlement } from './messages.js';

/** What stands behind a consumer's call: a subscription that is hosted here, or a call to the gateway that hosts it. */
export interface Attachment {
  /** May return a promise, which resolves when it can take more. */
  receive(request: Omit<ConsumeRequest, 'open'>): Promise<void> | void;
  leave: Connection['leave'];
}

export function attachmentTo(connection: Connection): Attachment {
  return {
    receive: ({ credit, settlement }) => {
      if (settlement) connection.settle(fromSettlement(settlement));
      if (credit) connection.grant(credit.events, credit.bytes);
    },
    leave: connection.leave,
  };
}
