import { mavenJars } from './cache.js';

/** A folder with the jars of Event Ruler, the open-source matcher of EventBridge patterns, and of all that it needs. */
export function rulerJars(): string {
  return mavenJars('event-ruler-2.1.0', 'RIFFLE_RULER_JARS', ['software.amazon.event.ruler:event-ruler:2.1.0']);
}
