import { RiffleError } from '#libs/errors';
import { compileFilter, type Envelope, type FilterSource } from '#libs/filter';
import { FilterIndex } from './filter-index.js';
import { Names, NO_SLOT } from './names.js';

/** `where` text, or an EventBridge pattern as JSON text or as an object. */
export type MatcherFilter = { readonly where: string } | { readonly pattern: string | object };

/** Holds named filters, and says which of them an event matches. */
export class Matcher {
  private readonly index = new FilterIndex();
  private names = new Names();

  get size(): number {
    return this.index.size;
  }

  has(name: string): boolean {
    return this.slotOf(name) !== NO_SLOT;
  }

  /** Replaces any filter of the same name. Throws a `FilterError`, and changes nothing, if the filter is malformed. */
  add(name: string, filter: MatcherFilter): void {
    const replaced = this.slotOf(name);
    const slot = this.index.add(compileFilter(sourceOf(filter)));
    if (replaced === NO_SLOT) return this.names.add(name, slot);
    this.names.move(replaced, slot);
    this.index.remove(replaced);
  }

  /** Returns whether there was such a filter. */
  remove(name: string): boolean {
    const slot = this.slotOf(name);
    if (slot === NO_SLOT) return false;
    this.index.remove(slot);
    if (this.index.size === 0) this.names = new Names();
    else this.names.remove(slot);
    return true;
  }

  /**
   * The names of the filters that the event matches, each once, in no set order.
   * `data` is JSON. `attributes` are what `$type`, `$subject` and the like read, named without the `$`.
   */
  match(data: Uint8Array | string, attributes?: Readonly<Record<string, string>>): string[] {
    const bytes = bytesOf(data);
    const count = this.index.match(bytes, 0, bytes.length, attributes && envelopeOf(attributes));
    return this.names.of(this.index.matches, count);
  }

  private slotOf(name: string): number {
    if (typeof name === 'string') return this.names.slotOf(name);
    throw new RiffleError('INVALID_ARGUMENT', `A filter's name is text, not ${typeof name}. Pass a string.`);
  }
}

function sourceOf(filter: MatcherFilter): FilterSource {
  const { where, pattern } = (filter ?? {}) as { where?: unknown; pattern?: unknown };
  if (typeof where === 'string' && pattern === undefined) return { syntax: 'where', text: where };
  if (where === undefined && typeof pattern === 'string') return { syntax: 'pattern', text: pattern };
  if (where === undefined && typeof pattern === 'object') return { syntax: 'pattern', text: textOf(pattern) };
  throw new RiffleError(
    'INVALID_ARGUMENT',
    `A filter has exactly one of "where" (text) and "pattern" (text or an object). Write { where: 'price > 10' }.`,
  );
}

/** JSON.stringify alone would drop an undefined field and turn NaN into null, and so change what the pattern means. */
function textOf(pattern: object | null): string {
  try {
    return JSON.stringify(pattern, (key, value: unknown) => {
      const isJson = Number.isFinite(value) || ['string', 'boolean', 'object'].includes(typeof value);
      if (isJson) return value;
      throw new TypeError(`the value at ${JSON.stringify(key)} is ${typeof value === 'number' ? value : typeof value}`);
    });
  } catch (error) {
    const cause = (error as Error).message.split('\n')[0];
    throw new RiffleError('INVALID_ARGUMENT', `The pattern is not JSON: ${cause}. Mend it, or pass it as JSON text.`);
  }
}

function bytesOf(data: Uint8Array | string): Uint8Array {
  if (data instanceof Uint8Array) return data;
  if (typeof data === 'string') return Buffer.from(data);
  throw new RiffleError('INVALID_ARGUMENT', 'An event is JSON as bytes or as text. Pass JSON.stringify(event).');
}

function envelopeOf(attributes: Readonly<Record<string, string>>): Envelope {
  return {
    attribute(name) {
      const value: unknown = Object.hasOwn(attributes, name) ? attributes[name] : undefined;
      if (value === undefined || typeof value === 'string') return value;
      throw new RiffleError('INVALID_ARGUMENT', `The attribute ${JSON.stringify(name)} is not text. Pass a string.`);
    },
  };
}
