export { BalancerModule } from './balancer-module.js';
