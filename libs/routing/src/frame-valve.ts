import { MiB } from '#libs/toolkit';
import type { LiveFrame } from './router-service.js';

const BYTES_IN_TRANSIT = 4 * MiB;
/** What a message costs while it waits, beyond its bytes. */
const BYTES_PER_MESSAGE = 1_024;

/**
 * Sends frames to one gateway, and drops them while that gateway is not reading, so that it slows nobody else and fills
 * no memory. The gateway then sees a gap, and replays it from the log.
 */
export class FrameValve {
  private inTransit = 0;
  /** An empty frame at the end of the last that was dropped. Without it, a gap in a log that then goes quiet would not show. */
  private marker: LiveFrame | undefined;

  constructor(
    private readonly encode: (frame: LiveFrame) => Buffer,
    private readonly write: (bytes: Buffer, onWritten: () => void) => void,
  ) {}

  send(frame: LiveFrame): void {
    if (this.inTransit > BYTES_IN_TRANSIT || this.marker) {
      this.marker = { from: frame.to, to: frame.to, serial: frame.serial, hits: [] };
      return;
    }
    const bytes = this.encode(frame);
    const cost = bytes.length + BYTES_PER_MESSAGE;
    this.inTransit += cost;
    this.write(bytes, () => {
      this.inTransit -= cost;
      const { marker } = this;
      if (!marker || this.inTransit > 0) return;
      this.marker = undefined;
      this.send(marker);
    });
  }
}
