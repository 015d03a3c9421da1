export { type DeadLetterFacts, toDeadLetter } from './dead-letter.js';
export { encodeEvent, EventView } from './event-view.js';
export { Intake } from './intake.js';
