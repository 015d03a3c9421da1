export { drainMember, type PlacementInUse, placementInUse, showPlan } from './administer.js';
export { AssignmentFollower } from './assignment-follower.js';
export type { ClusterView } from './cluster-view.js';
export { heldKey, isSteady, Layout } from './layout.js';
export { Overlay, type OverlayService, shapeOf, WATCH_HOLD_MS } from './overlay.js';
export { Ownership } from './ownership.js';
export { surveyCluster } from './status.js';
export { MOST_ZONES_MOVING } from './assign-zones.js';
