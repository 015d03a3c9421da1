export { OverlayModule } from './overlay-module.js';
