export { Balancer } from './balancer.js';
