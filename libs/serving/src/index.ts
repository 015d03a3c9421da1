export { Consumption, type OpenRequest, type SubscriptionStatus } from './consumption.js';
export { Publisher, type PublishResult } from './publisher.js';
export type { Start } from './start.js';
export { Streams } from './streams.js';
export { type SubscriptionInfo, Subscriptions, type UploadWatcher } from './subscriptions.js';
export { testFilter } from './test-filter.js';
export { UnnamedCollector } from './unnamed-collector.js';
