import type { CatalogCommands, CatalogView, SubscriptionRecord } from '#libs/catalog';
import type { SubscriptionHost } from '#libs/delivery';
import { isRiffleError } from '#libs/errors';

/**
 * Deletes unnamed subscriptions whose connections are gone. A mistake loses nothing: the consumer is told to connect
 * again, and resumes by its cursor.
 */
export class UnnamedCollector {
  constructor(
    private readonly catalog: CatalogView,
    private readonly commands: CatalogCommands,
    private readonly host: SubscriptionHost,
    private readonly isGone: (gatewayId: string) => boolean,
  ) {}

  async collect(): Promise<void> {
    const nowMs = performance.now();
    const garbage: SubscriptionRecord[] = [
      ...this.host
        .subscriptions()
        .filter((hosted) => !hosted.record.name && hosted.isIdle(nowMs))
        .map(({ record }) => record),
      ...[...this.catalog.streams()]
        .flatMap(({ subscriptions }) => [...subscriptions.values()])
        .filter(({ gatewayId }) => gatewayId !== undefined && this.isGone(gatewayId)),
    ];
    for (const { streamId, id } of garbage) {
      await this.commands.deleteSubscription({ streamId, subscriptionId: id }).catch((error: unknown) => {
        if (!isRiffleError(error, 'NOT_FOUND')) throw error;
      });
    }
  }
}
