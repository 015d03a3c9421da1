export { GatewayModule } from './gateway-module.js';
export { SharedGatewayModule } from './shared-gateway-module.js';
