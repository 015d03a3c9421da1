import { isUtf8 } from 'node:buffer';

const MEDIA_TYPE = 'application/cloudevents';
const JSON_TYPE = /^[^;]*[/+]json\s*(;|$)/i;
const [QUOTE, BACKSLASH] = [0x22, 0x5c];

export interface StructuredEvent {
  readonly attributes: readonly (readonly [name: string, text: string])[];
  readonly data: Buffer;
}

/** Whether a content type says that the value is a whole CloudEvent. */
export function isStructured(bytes: Buffer, start: number, end: number): boolean {
  if (end - start < MEDIA_TYPE.length || (bytes[start + MEDIA_TYPE.length - 1]! | 0x20) !== 0x73) return false;
  return bytes.toString('latin1', start, start + MEDIA_TYPE.length).toLowerCase() === MEDIA_TYPE;
}

/** Reads a CloudEvent in the JSON format, if that is what the value is. */
export function parseStructured(value: Buffer): StructuredEvent | undefined {
  if (!isUtf8(value)) return undefined;
  let parsed: Record<string, unknown> | null;
  try {
    parsed = JSON.parse(value.toString());
  } catch {
    return undefined;
  }
  if (typeof parsed?.specversion !== 'string') return undefined;

  const written = membersOf(value);
  const { data, data_base64: base64, specversion: _, ...rest } = parsed;
  const attributes = Object.entries(rest)
    .filter(([, member]) => member !== null)
    .map(([name, member]) => [name, typeof member === 'string' ? member : written.get(name)!.toString()] as const);
  if (typeof base64 === 'string') return { attributes, data: Buffer.from(base64, 'base64') };
  const isJson = typeof rest.datacontenttype !== 'string' || JSON_TYPE.test(rest.datacontenttype);
  if (typeof data === 'string' && !isJson) return { attributes, data: Buffer.from(data) };
  return { attributes, data: written.get('data') ?? Buffer.alloc(0) };
}

/** The members of a valid JSON object as they were written, since printing a parsed one would change its numbers. */
function membersOf(json: Buffer): Map<string, Buffer> {
  const members = new Map<string, Buffer>();
  let depth = 0;
  let name: string | undefined;
  let start = 0;
  for (let at = 0; at < json.length; at++) {
    const character = String.fromCharCode(json[at]!);
    if (character === '"') {
      const opening = at++;
      while (json[at] !== QUOTE) at += json[at] === BACKSLASH ? 2 : 1;
      name ??= JSON.parse(json.toString('utf8', opening, at + 1)) as string;
    } else if (depth === 1 && character === ':') start = at + 1;
    else if (depth === 1 && name !== undefined && (character === ',' || character === '}')) {
      let end = at;
      while (json[start]! <= 0x20) start++;
      while (json[end - 1]! <= 0x20) end--;
      members.set(name, json.subarray(start, end));
      name = undefined;
    } else if (character === '{' || character === '[') depth++;
    else if (character === '}' || character === ']') depth--;
  }
  return members;
}
