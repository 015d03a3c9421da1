import { EventView } from '#libs/event';
import { compileFilter } from '#libs/filter';
import {
  type PlacedFilter,
  type Sample,
  type SampleEvent,
  type StreamLoad,
  type ZoneLoad,
  ZoneMap,
  zoneText,
} from '#libs/placement';
import type { Fleet } from './fleet.js';

const STREAM_SAMPLE = 2_000;

/** The stream with samples from each zone's holder and from a router. A member that does not answer leaves a gap. */
export async function withSamples<Stream extends StreamLoad>(stream: Stream, fleet: Fleet): Promise<Stream> {
  const roster = fleet.roster();
  const router = roster.leader('router');
  const encoded = router ? await fleet.sampleEvents(router, stream.streamId).catch(() => undefined) : [];
  if (!encoded) return stream;
  const events = encoded.map((bytes): SampleEvent => {
    const envelope = new EventView();
    envelope.load(bytes);
    return { data: bytes.subarray(envelope.dataStart, envelope.dataEnd), envelope };
  });
  const sampled = async (load: ZoneLoad): Promise<ZoneLoad> => {
    const holder = load.holders.map((id) => roster.find(id)).find(Boolean);
    const sources =
      holder && (await fleet.sampleFilters(holder, stream.streamId, zoneText(load.zone)).catch(() => undefined));
    const filters = sources?.map((source) => ({ text: source.text, condition: compileFilter(source) }));
    return { ...load, sample: filters && { filters, events } };
  };
  return { ...stream, zones: await Promise.all(stream.zones.map(sampled)) };
}

/** The zones' samples as a fair one of their stream, in which a filter counts once however many zones hold it. */
export function sampleOfStream({ zones, filterCount }: StreamLoad): Sample | undefined {
  if (!zones.every(({ sample }) => sample)) return undefined;
  // The catalog counts a commit's filters before the index has them. A lone zone that is far short of them is still loading.
  if (zones.length === 1 && zones[0]!.filters < filterCount / 2) return undefined;
  const map = new ZoneMap(zones.map(({ zone }) => zone));
  const weighted = zones.flatMap(({ filters: held, sample }) =>
    sample!.filters.map((filter) => ({
      filter,
      weight: held / sample!.filters.length / Math.max(1, map.zonesHolding(filter).length),
    })),
  );
  const step = weighted.reduce((sum, { weight }) => sum + weight, 0) / Math.min(STREAM_SAMPLE, weighted.length);
  const filters: PlacedFilter[] = [];
  let owed = step / 2;
  for (const { filter, weight } of step > 0 ? weighted : [])
    for (owed += weight; owed >= step; owed -= step) filters.push(filter);
  return { filters, filterCount, events: zones[0]!.sample!.events };
}
