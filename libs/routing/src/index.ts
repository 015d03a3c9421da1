export { FrameValve } from './frame-valve.js';
export type { ZoneDirectory } from './judge.js';
export { Router } from './router.js';
export type * from './router-service.js';
