import type { Envelope, Path } from '#libs/filter';
import { scanDotted } from './dotted.js';
import { FieldTable } from './fields.js';
import { pathsUnder } from './projector.js';
import { Scanner } from './scanner.js';
import { text } from './text.js';
import { Type, values } from './values.js';

/** Up to this length V8 keeps a string flat as it grows. */
const SHORT_BYTES = 12;

/** Is told of values by the place of their path in the reader's list. It must not scan or match meanwhile. */
export interface ValueSink {
  take(path: number, value: number | string): void;
}

/** Finds the strings and numbers that a filter of either syntax could see at a few different paths. */
export class PathReader {
  private readonly fields = new FieldTable();
  private readonly scanner = new Scanner(this.fields);
  private readonly placeByField: (number | undefined)[] = [];
  private readonly attributes: { readonly place: number; readonly name: string }[] = [];

  constructor(paths: readonly Path[]) {
    this.scanner.watchesDots = true;
    for (const [place, path] of paths.entries()) {
      if (path.root === 'envelope') {
        this.attributes.push({ place, name: path.name });
        continue;
      }
      const field = this.fields.resolve(path, undefined);
      field.uses++;
      this.placeByField[field.id] = place;
    }
  }

  /** Its paths into the data, for a `Projector`. */
  get paths(): ReadonlySet<string> {
    return (this.fields.paths ??= pathsUnder(this.fields.data));
  }

  /** A number comes as its nearest float. Where keys hold dots both readings are given, so a value may come twice. */
  read(data: Uint8Array, start: number, end: number, envelope: Envelope | undefined, sink: ValueSink): void {
    for (const { place, name } of this.attributes) {
      const value = envelope?.attribute(name);
      if (value !== undefined) sink.take(place, value);
    }
    this.scanner.scan(data, start, end);
    this.handOver(sink);
    if (!this.scanner.sawDottedKey) return;
    scanDotted(this.fields.data, data.subarray(start, end));
    this.handOver(sink);
  }

  private handOver(sink: ValueSink): void {
    for (let value = 0; value < values.count; value++) {
      const place = this.placeByField[values.field[value]!];
      if (place === undefined) continue;
      if (values.type[value] === Type.number) sink.take(place, values.float[value]!);
      else if (values.type[value] === Type.string) sink.take(place, stringAt(value));
    }
  }
}

/** Short ASCII is made here in less time than a call to Node's decoder takes. */
function stringAt(value: number): string {
  const start = values.start[value]!;
  const end = values.end[value]!;
  if (end - start > SHORT_BYTES) return values.string(value);
  let string = '';
  for (let at = start; at < end; at++) {
    if (text.bytes[at]! >= 0x80) return values.string(value);
    string += String.fromCharCode(text.bytes[at]!);
  }
  return string;
}
