export { IndexServer } from './index-server.js';
export type * from './index-service.js';
export { WHOLE_STREAM, type Zone } from './zone.js';
