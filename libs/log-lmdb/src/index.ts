export { LmdbLog } from './lmdb-log.js';
