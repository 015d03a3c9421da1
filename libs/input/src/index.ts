export { type FilterRecord, readFilters } from './filters.js';
export { InputError } from './input-error.js';
export { type Input, openInput } from './input.js';
export { compactJson, isJson, rawValueAt } from './json-values.js';
export type { InputRecord, ReadOptions } from './record.js';
export { readRecords } from './records.js';
