// A zone as text, which is how it travels between members. Equal zones have equal texts.
import type { Zone } from './zone.js';

const KEY_ORDER = ['scheme', 'attributes', 'catchAll', 'region', 'path', 'type', 'min', 'max', 'axis', 'from', 'to'];
const KEPT_ZONES = 10_000;
const zones = new Map<string, Zone>();
const texts = new WeakMap<Zone, string>();

export function zoneText(zone: Zone): string {
  let text = texts.get(zone);
  if (!text) texts.set(zone, (text = JSON.stringify({ ...zone, catchAll: zone.catchAll || undefined }, KEY_ORDER)));
  return text;
}

/** Every match request names its zone, so those in use are remembered. */
export function parseZone(text: string): Zone {
  let zone = zones.get(text);
  if (zone) return zone;
  if (zones.size >= KEPT_ZONES) zones.clear();
  zones.set(text, (zone = JSON.parse(text) as Zone));
  return zone;
}
