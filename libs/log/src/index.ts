export type * from './log.js';
export { surelyNotWritten } from './outcome.js';
export { decodeStored, encodeStored } from './stored-json.js';
export { TableFollower } from './table-follower.js';
