// The slow way to fill `values`, for an event whose keys hold dots and for the filters that read those dots as nesting.
// Such keys merge objects that stand apart in the text, so the event is parsed whole first.
import { type ParsedEvent, readEvent } from '#libs/filter';
import type { Field } from './fields.js';
import { text } from './text.js';
import { NO_VALUE, Type, values } from './values.js';

type Json = Exclude<ParsedEvent['data'], undefined>;
type Member = readonly [key: string, value: Json];

/** Replaces the contents of the text buffer and of `values`, which are left to be linked. */
export function scanDotted(root: Field, data: Uint8Array): void {
  text.clear();
  values.count = 0;
  const json = readEvent(data).data;
  if (json !== undefined) takeValue(root, json);
}

function takeValue(field: Field, json: Json): void {
  if (Array.isArray(json)) for (const element of json) takeValue(field, element);
  else if (json instanceof Map) takeObject(field, json);
  else if (field.uses > 0) values.addScalar(field.id, json);
}

function takeObject(field: Field, members: Iterable<Member>): void {
  const object = field.uses > 0 ? values.add(field.id, Type.object, 0, 0) : NO_VALUE;
  const merged = new Map<Field, Member[]>();
  for (const [key, json] of members) {
    const dot = key.indexOf('.');
    const child = field.children?.get(dot < 0 ? key : key.slice(0, dot));
    if (!child) continue;
    if (dot < 0 && !(json instanceof Map)) {
      takeValue(child, json);
      continue;
    }
    if (!merged.has(child)) merged.set(child, []);
    const inner: Iterable<Member> = dot < 0 ? (json as Map<string, Json>) : [[key.slice(dot + 1), json]];
    for (const member of inner) merged.get(child)!.push(member);
  }
  for (const [child, inner] of merged) takeObject(child, inner);
  if (object !== NO_VALUE) values.end[object] = values.count;
}
