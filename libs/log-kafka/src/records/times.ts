import { FIELD } from '#libs/event';
import { parseInstant } from '#libs/filter';
import type { EventWriter } from './event-writer.js';

const LAST_MS = Date.UTC(9999, 11, 31, 23, 59, 59, 999);
/** The length of "2026-01-31T09:00:". */
const MINUTE_BYTES = 17;
const [ZERO, FIVE, NINE, DOT, ZULU] = [0x30, 0x35, 0x39, 0x2e, 0x5a];

/** A producer may stamp a record with any number. */
export function plausibleTime(timeMs: number): number {
  return Math.min(Math.max(timeMs, 0), LAST_MS);
}

/** Checks and writes RFC 3339 times. Neighbouring records mostly share a minute, so the dear part is done once for each. */
export class Times {
  private checkedMinute: Buffer | undefined;
  private writtenMinute = -1;
  private writtenPrefix: Buffer = Buffer.alloc(0);

  isValid(bytes: Buffer, start: number, end: number): boolean {
    if (this.isInCheckedMinute(bytes, start, end)) return true;
    if (parseInstant(bytes.toString('latin1', start, end)) === undefined) return false;
    this.checkedMinute = bytes.subarray(start, start + MINUTE_BYTES);
    return true;
  }

  write(out: EventWriter, timeMs: number): void {
    const minute = Math.floor(timeMs / 60_000);
    if (minute !== this.writtenMinute) {
      this.writtenMinute = minute;
      this.writtenPrefix = Buffer.from(new Date(timeMs).toISOString().slice(0, MINUTE_BYTES));
    }
    const ms = timeMs - minute * 60_000;
    out.open(FIELD.time, MINUTE_BYTES + '00.000Z'.length);
    out.copy(this.writtenPrefix);
    out.digits(Math.floor(ms / 1_000), 2);
    out.byte(DOT);
    out.digits(ms % 1_000, 3);
    out.byte(ZULU);
  }

  private isInCheckedMinute(bytes: Buffer, start: number, end: number): boolean {
    const { checkedMinute } = this;
    const seconds = start + MINUTE_BYTES;
    const zone = end - 1;
    if (!checkedMinute || zone < seconds + 2 || zone === seconds + 3 || bytes[zone] !== ZULU) return false;
    for (let n = 0; n < MINUTE_BYTES; n++) if (bytes[start + n] !== checkedMinute[n]) return false;
    for (let at = seconds; at < zone; at++) {
      const byte = bytes[at]!;
      if (at === seconds + 2 ? byte !== DOT : byte < ZERO || byte > (at === seconds ? FIVE : NINE)) return false;
    }
    return true;
  }
}
