import type { Declared } from './auto/choose.js';

/** What a user has fixed, as text that is the same whenever that is. */
export function declaredText({ scheme, attributes = [] }: Declared): string {
  return JSON.stringify({
    scheme,
    attributes: attributes.map(({ path, type, min, max }) => ({ path, type, min, max })),
  });
}
