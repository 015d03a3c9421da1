// All but isJson take JSON that is known to be valid, and return values as they were written.
// JSON.parse would round big integers and drop repeated keys.

const STRUCTURE = /"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{}:,]/g;
const STRING_OR_SPACE = /("[^"\\]*(?:\\.[^"\\]*)*")|[ \t\r\n]+/g;

/** Removes the whitespace between tokens, and changes nothing else. */
export function compactJson(json: string): string {
  return json.replace(STRING_OR_SPACE, '$1');
}

/** An object's members by key, or an array's elements by index. A scalar has none. */
export function* entriesOf(json: string): Generator<[key: string | number, raw: string]> {
  if (json[0] !== '{' && json[0] !== '[') return;
  let key: string | number = 0;
  let depth = 0;
  let start = 1;
  for (const { 0: token, index } of json.matchAll(STRUCTURE)) {
    if (token === '{' || token === '[') depth++;
    else if (token === '}' || token === ']') depth--;
    if (depth === 1 && token === ':') {
      key = JSON.parse(json.slice(start, index)) as string;
      start = index + 1;
    } else if (depth === 0 || (depth === 1 && token === ',')) {
      const raw = json.slice(start, index).trim();
      if (raw) yield [key, raw];
      if (typeof key === 'number') key++;
      start = index + 1;
    }
  }
}

/** The JSON text at a path of keys and indexes, if there is any. Of a repeated key, the last counts. */
export function rawValueAt(json: string, path: readonly (string | number)[]): string | undefined {
  let value = json;
  for (const step of path) {
    let found: string | undefined;
    for (const [key, raw] of entriesOf(value)) if (key === step) found = raw;
    if (found === undefined) return undefined;
    value = found;
  }
  return value;
}

export function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
