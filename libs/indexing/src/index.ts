export { Extraction, PathsMissing } from './extraction.js';
export { IndexServer } from './index-server.js';
export type * from './index-service.js';
export { coverWholeStream, describeZone, halvesOf, WHOLE_STREAM, type Zone, zoneKey } from './zone.js';
