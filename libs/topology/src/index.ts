export { AssignmentFollower } from './assignment-follower.js';
export { heldKey, Layout } from './layout.js';
export { Overlay, type OverlayService, WATCH_HOLD_MS } from './overlay.js';
