export { IndexModule } from './index-module.js';
export { SharedIndexModule } from './shared-index-module.js';
