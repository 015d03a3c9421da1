export { GatewayModule, PUBLIC_ADDRESS } from './gateway-module.js';
