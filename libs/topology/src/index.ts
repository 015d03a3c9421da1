export { AssignmentFollower } from './assignment-follower.js';
export { heldKey, Layout } from './layout.js';
export { Overlay, type OverlayService, type StreamShape, WATCH_HOLD_MS } from './overlay.js';
export { Ownership } from './ownership.js';
export { type ClusterView, surveyCluster } from './status.js';
