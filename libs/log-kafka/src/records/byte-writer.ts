/** Up to here a loop is quicker than a call into the runtime. */
const SHORT_BYTES = 40;

export function sizeOfVarint(value: number): number {
  return value < 0x80 ? 1 : Math.ceil((32 - Math.clz32(value)) / 7);
}

/** Writes into a buffer in which the caller has made room. */
export class ByteWriter {
  at = 0;

  constructor(public bytes: Buffer) {}

  byte(value: number): void {
    this.bytes[this.at++] = value;
  }

  varint(value: number): void {
    for (; value >= 0x80; value >>>= 7) this.bytes[this.at++] = value | 0x80;
    this.bytes[this.at++] = value;
  }

  copy(source: Buffer, start: number = 0, end: number = source.length): void {
    const { bytes } = this;
    let { at } = this;
    this.at += end - start;
    if (end - start > SHORT_BYTES) bytes.set(new Uint8Array(source.buffer, source.byteOffset + start, end - start), at);
    else while (start < end) bytes[at++] = source[start++]!;
  }
}
