export { CatalogView, type StreamCommit, type StreamState } from './catalog-view.js';
export type * from './commands.js';
export { type FilterChanges, type NamedFilter, sizeOfChanges } from './filter-changes.js';
export { FilterSets } from './filter-sets.js';
export { FilterStore } from './filter-store.js';
export type { DeliveryPolicy, LayerContent, StreamRecord, StreamSettings, SubscriptionRecord } from './records.js';
export { checkWaitMs } from './settings.js';
export { tablePrefixOf } from './topics.js';
export { CatalogWriter } from './writer/catalog-writer.js';
