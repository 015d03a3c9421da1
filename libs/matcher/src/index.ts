export { FilterIndex } from './filter-index.js';
export { FilterError, Matcher, type MatcherFilter } from './public.js';
export { Projector } from './scan/projector.js';
