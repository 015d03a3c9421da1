export { boot, type BootOptions, type Running } from './boot.js';
export { Lifetime } from './lifetime.js';
export { Metrics } from './metrics.js';
export { provide, serviceModule, token, type Token } from './providers.js';
export { Readiness } from './readiness.js';
export { StorageModule } from './storage-module.js';
export * from './tokens.js';
