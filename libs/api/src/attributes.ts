// Routing attributes, between their message and the plain form that both ends of the wire use.
import { RiffleError } from '#libs/errors';
import { AttributeType, type RoutingAttribute } from './generated/riffle/v1/stream_service.js';

type Plain =
  | { readonly path: string; readonly type: 'number'; readonly min?: number; readonly max?: number }
  | { readonly path: string; readonly type: 'string'; readonly min?: string; readonly max?: string };

export function toAttribute({ path, type, min, max }: Plain): RoutingAttribute {
  if (type !== 'number' && type !== 'string') throw untyped(path);
  const text = (end: number | string | undefined): string | undefined => (end === undefined ? end : String(end));
  return {
    path,
    type: type === 'number' ? AttributeType.NUMBER : AttributeType.STRING,
    min: text(min),
    max: text(max),
  };
}

export function fromAttribute({ path, type, min, max }: RoutingAttribute): Plain {
  const domain = <End>(read: (text: string) => End): { min?: End; max?: End } => ({
    ...(min !== undefined && { min: read(min) }),
    ...(max !== undefined && { max: read(max) }),
  });
  if (type === AttributeType.STRING) return { path, type: 'string', ...domain(String) };
  if (type !== AttributeType.NUMBER) throw untyped(path);
  return { path, type: 'number', ...domain((text) => (text.trim() === '' ? NaN : Number(text))) };
}

function untyped(path: string): RiffleError {
  const name = JSON.stringify(String(path).slice(0, 100));
  return new RiffleError(
    'INVALID_ARGUMENT',
    `The routing attribute ${name} has no type. Make it a number or a string.`,
  );
}
