// A router scans each event once, and sends index servers only the paths that filters use. A request names those paths
// as lines of text, the first of which stands for the data itself. No text at all means that the events are whole.
import { RiffleError } from '#libs/errors';
import { EventView } from '#libs/event';
import { Projector } from '#libs/matcher';
import { KiB } from '#libs/toolkit';

/** Smaller data is sent whole: an index scans it in less time than a router would take to cut it down. */
const WORTH_EXTRACTING_BYTES = 256;
/** Past this, the list of paths would be most of a request. */
const PATHS_BYTES = 64 * KiB;
const ROOT = '[]';

const textOf = (paths: Iterable<string>): string => [ROOT, ...paths].join('\n');
const pathsOf = (text: string): string[] => text.split('\n').slice(1);

/** An index's refusal of a request that lacks a path. */
export class PathsMissing extends RiffleError {
  constructor(readonly needed: string) {
    super(
      'ABORTED',
      'The request lacks a path that a filter uses. Extract those that are needed, or send whole events.',
    );
  }
}

/** A router's side: the paths that a stream's zones have asked for so far. */
export class Extraction {
  private readonly paths = new Set<string>();
  private text = '';
  private projector: Projector | undefined;
  private readonly view = new EventView();

  /** It starts with those that the stream is routed by. */
  constructor(paths: Iterable<string>) {
    this.learn(textOf(paths));
  }

  learn(needed: string): void {
    for (const path of pathsOf(needed)) this.paths.add(path);
    this.text = textOf(this.paths);
    this.projector = this.text.length > PATHS_BYTES ? undefined : new Projector(this.paths);
  }

  extract(batch: readonly Buffer[]): { paths: string; events: readonly Buffer[] } {
    const { projector, view } = this;
    let paths = '';
    const events = batch.map((event) => {
      if (!projector || event.length < WORTH_EXTRACTING_BYTES || !view.load(event)) return event;
      if (view.dataEnd - view.dataStart < WORTH_EXTRACTING_BYTES) return event;
      paths = this.text;
      return view.withLessData(projector.project(event, view.dataStart, view.dataEnd));
    });
    return { paths, events };
  }
}

/** An index's side. Requests and filters seldom change their paths, so it remembers the last pair that agreed. */
export class PathCheck {
  private agreed: readonly [string, ReadonlySet<string>] | undefined;

  require(extracted: string, needed: ReadonlySet<string>): void {
    if (this.agreed?.[0] === extracted && this.agreed[1] === needed) return;
    const given = new Set(pathsOf(extracted));
    for (const path of needed) if (!given.has(path)) throw new PathsMissing(textOf(needed));
    this.agreed = [extracted, needed];
  }
}
