export { KafkaLog } from './kafka-log.js';
export type { KafkaOptions } from './options.js';
