export { Balancer } from './balancer.js';
export type { BalancingPolicy, Fleet } from './fleet.js';
