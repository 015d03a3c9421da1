export { RouterModule } from './router-module.js';
export { SharedRouterModule } from './shared-router-module.js';
