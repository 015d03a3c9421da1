export { type RedisOptions, RedisSoftState } from './redis-soft-state.js';
