/** One record after another of a batch, as places in its bytes. A null key or value has a start of -1. */
export class RecordView {
  offset = 0;
  timeMs = 0;
  keyStart = 0;
  keyEnd = 0;
  valueStart = 0;
  valueEnd = 0;
  /** The header that `nextHeader` has come to. A null value is empty. */
  nameStart = 0;
  nameEnd = 0;
  textStart = 0;
  textEnd = 0;
  /** Of the record. */
  start = 0;
  end = 0;
  private at = 0;
  private headersLeft = 0;

  constructor(
    readonly bytes: Buffer,
    private readonly baseOffset: number,
    private readonly baseTimeMs: number,
    /** If the broker stamped the batch, the times in its records do not count. */
    private readonly hasOneTime: boolean,
  ) {}

  /** Throws if the record is damaged. */
  next(): void {
    this.at = this.start = this.end;
    this.end = this.bytes.length;
    this.end = this.endOf(this.varint());
    this.at++;
    const timeDelta = this.varint();
    this.timeMs = this.hasOneTime ? this.baseTimeMs : this.baseTimeMs + timeDelta;
    this.offset = this.baseOffset + this.varint();
    const keyBytes = this.varint();
    this.keyStart = keyBytes < 0 ? -1 : this.at;
    this.keyEnd = keyBytes < 0 ? -1 : (this.at = this.endOf(keyBytes));
    const valueBytes = this.varint();
    this.valueStart = valueBytes < 0 ? -1 : this.at;
    this.valueEnd = valueBytes < 0 ? -1 : (this.at = this.endOf(valueBytes));
    this.headersLeft = this.varint();
  }

  nextHeader(): boolean {
    if (this.headersLeft-- <= 0) return false;
    const nameBytes = this.varint();
    this.nameStart = this.at;
    this.nameEnd = this.at = this.endOf(nameBytes);
    const textBytes = this.varint();
    this.textStart = this.at;
    this.textEnd = this.at = this.endOf(Math.max(0, textBytes));
    return true;
  }

  private endOf(length: number): number {
    if (length < 0 || this.at + length > this.end) throw new Error('a record is cut short');
    return this.at + length;
  }

  /** Zigzag, of up to 64 bits. */
  private varint(): number {
    const { bytes, end } = this;
    if (this.at >= end) throw new Error('a record is cut short');
    const first = bytes[this.at++]!;
    let size = (first & 0x7f) >>> 1;
    for (let byte = first, scale = 64; byte >= 0x80; scale *= 128) {
      if (this.at >= end || scale > 2 ** 63) throw new Error('a number in a record is damaged');
      byte = bytes[this.at++]!;
      size += (byte & 0x7f) * scale;
    }
    return first & 1 ? -size - 1 : size;
  }
}
