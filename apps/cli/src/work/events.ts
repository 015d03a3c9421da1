import { RiffleError } from '#libs/errors';
import { compileFilter, FilterError } from '#libs/filter';
import { InputError, type InputRecord, openInput, rawValueAt, readRecords } from '#libs/input';
import { type Attribute, type AttributeFlags, ATTRIBUTES } from '../flags/attributes.js';
import type { EventFileFlags } from '../flags/input.js';
import { tell } from '../terminal/output.js';

export type Attributes = Partial<Record<Attribute, string>>;

export interface FileEvent extends InputRecord {
  /** Its place among the input's records, from 1. */
  readonly number: number;
  readonly attributes: Attributes;
}

interface Lookup {
  readonly attribute: Attribute;
  readonly text: string;
  readonly steps: readonly (string | number)[];
  hasBeenMissed: boolean;
}

/** The records of a file or of standard input, with the attributes that the flags give them. */
export class EventFile {
  readonly name: string;
  readonly #records: AsyncIterable<InputRecord[]>;
  readonly #fixed: Attributes = {};
  readonly #lookups: Lookup[] = [];

  constructor(path: string, flags: EventFileFlags & AttributeFlags) {
    const input = openInput(path);
    const { format, encoding, delimiter, decimal, headerLine, text: textColumns } = flags;
    const onNotice = (message: string): void => tell(`riffle: ${message}`);
    this.name = input.name;
    this.#records = readRecords(input, { format, encoding, delimiter, decimal, headerLine, textColumns, onNotice });
    for (const attribute of ATTRIBUTES) {
      const text = flags[`${attribute}From`];
      if (text !== undefined)
        this.#lookups.push({ attribute, text, steps: stepsOf(text, attribute), hasBeenMissed: false });
      else if (flags[attribute] !== undefined) this.#fixed[attribute] = flags[attribute];
    }
    if (path === '-' && process.stdin.isTTY) tell('Type events as JSON, and end with Ctrl-D.');
  }

  /** Yields what `convert` makes of each event. Everything before a fault is yielded before that is thrown. */
  async *read<Item>(convert: (event: FileEvent) => Item, skip = 0): AsyncGenerator<Item[]> {
    let number = 0;
    for await (const records of this.#records) {
      const items: Item[] = [];
      try {
        for (const { json, line } of records) {
          if (++number <= skip) continue;
          if (number === 1) this.#checkFirst(json, line);
          items.push(convert({ json, line, number, attributes: this.#attributesOf(json, line) }));
        }
      } catch (error) {
        yield items;
        throw error;
      }
      yield items;
    }
    if (number === 0) tell(`riffle: There are no records in ${this.name}.`);
  }

  /** Catches a slip in a flag before it is applied to a whole file. */
  #checkFirst(json: string, line: number): void {
    for (const { attribute, text, steps } of this.#lookups) {
      if (rawValueAt(json, steps) !== undefined) continue;
      throw new InputError(this.name, line, `The first record has no ${text}. Check --${attribute}-from.`);
    }
    for (const [attribute, text] of Object.entries(this.#fixed)) {
      if (rawValueAt(json, text.split('.')) === undefined) continue;
      tell(`riffle: Every event gets the ${attribute} "${text}". For that field's value, give --${attribute}-from.`);
    }
  }

  #attributesOf(json: string, line: number): Attributes {
    if (this.#lookups.length === 0) return this.#fixed;
    const attributes = { ...this.#fixed };
    for (const lookup of this.#lookups) {
      const { attribute, text } = lookup;
      const raw = rawValueAt(json, lookup.steps) ?? 'null';
      if (raw[0] === '{' || raw[0] === '[') {
        throw new InputError(this.name, line, `${text} is not a single value. Point --${attribute}-from inside it.`);
      }
      if (raw !== 'null') attributes[attribute] = raw[0] === '"' ? (JSON.parse(raw) as string) : raw;
      else if (!lookup.hasBeenMissed) {
        lookup.hasBeenMissed = true;
        tell(
          `riffle: ${this.name}, line ${line}: There is no ${text}, so this record and any like it set no ${attribute}.`,
        );
      }
    }
    return attributes;
  }
}

/** Reads a path as a filter would, so that there is one syntax for both. */
function stepsOf(text: string, attribute: Attribute): readonly (string | number)[] {
  try {
    const condition = compileFilter({ syntax: 'where', text: `${text} IS NULL` });
    if (condition.kind === 'null' && condition.path.root === 'data') return condition.path.steps;
  } catch (error) {
    if (!(error instanceof FilterError)) throw error;
  }
  const mend = `Write one like customer.id, items[0].sku or '"order id"'.`;
  throw new RiffleError('INVALID_ARGUMENT', `--${attribute}-from takes a path into the data, not ${text}. ${mend}`);
}
