// The package's `riffle/matcher` entry.
export { FilterError } from '#libs/filter';
export { Matcher, type MatcherFilter } from './matcher.js';
