export { type Latencies, LatencyRecorder } from './latency.js';
export { type LoadOptions, type LoadProgress, type LoadResult, measureServer } from './measure-server.js';
export { openLoop } from './open-loop.js';
