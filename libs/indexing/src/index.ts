export { Extraction, PathsMissing } from './extraction.js';
export { IndexServer } from './index-server.js';
export type * from './index-service.js';
