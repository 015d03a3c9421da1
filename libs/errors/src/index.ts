export { type ErrorCode, isRiffleError, messageOf, RiffleError } from './riffle-error.js';
