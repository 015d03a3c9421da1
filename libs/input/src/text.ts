import { type Decoder, decoderFor, Utf8Decoder } from './decoders.js';
import { Fault } from './input-error.js';
import type { Notify } from './record.js';

const BYTE_ORDER_MARKS: readonly (readonly [hex: string, encoding: string])[] = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
];

const NOT_TEXT: readonly (readonly [hex: string, reason: string])[] = [
  ['1f8b', 'This is compressed with gzip. Pipe it through "gunzip -c".'],
  ['28b52ffd', 'This is compressed with zstd. Pipe it through "zstd -dc".'],
  ['504b0304', 'This is a zip archive or a spreadsheet. Unpack it, or save the sheet as CSV.'],
  ['d0cf11e0', 'This is an Office document. Save the sheet as CSV.'],
];

/** Decodes bytes as they come, and turns every kind of line ending into "\n". */
export async function* readText(
  bytes: AsyncIterable<Buffer>,
  encoding: string | undefined,
  notify: Notify,
): AsyncGenerator<string> {
  const named = encoding === undefined ? undefined : decoderFor(encoding);
  let decoder: Decoder | undefined;
  let head: Buffer = Buffer.alloc(0);
  let line = 1;
  let afterReturn = false;

  function* decode(chunk: Buffer, isLast: boolean): Generator<string> {
    if (!decoder) {
      head = Buffer.concat([head, chunk]);
      // A whole line shorter than a byte-order mark, such as "1\n", must not wait for more.
      if (head.length < 4 && !isLast && !/^[\t-~]+\n$/.test(head.toString('latin1'))) return;
      [decoder, chunk] = chooseDecoder(head, named);
    }
    for (const { text: raw, notice, fault } of decoder.decode(chunk, isLast)) {
      const text = (afterReturn && raw.startsWith('\n') ? raw.slice(1) : raw).replace(/\r\n?/g, '\n');
      if (raw) afterReturn = raw.endsWith('\r');
      for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) line++;
      if (text) yield text;
      if (notice) notify(line, notice);
      if (fault) throw new Fault(line, fault);
    }
  }

  for await (const chunk of bytes) yield* decode(chunk, false);
  yield* decode(Buffer.alloc(0), true);
}

/** Returns the decoder, and the bytes that follow any byte-order mark. A mark outranks a named encoding. */
function chooseDecoder(head: Buffer, named: Decoder | undefined): [Decoder, Buffer] {
  const start = head.toString('hex', 0, 4);
  const mark = BYTE_ORDER_MARKS.find(([hex]) => start.startsWith(hex));
  if (mark) return [decoderFor(mark[1]), head.subarray(mark[0].length / 2)];
  if (named) return [named, head];
  const notText = NOT_TEXT.find(([hex]) => start.startsWith(hex));
  if (notText) throw new Fault(1, notText[1]);
  // JSON and CSV never hold a zero byte, and nearly always begin with ASCII, which UTF-16 pads with one.
  if (head[0] === 0 && head[1]) return [decoderFor('utf-16be'), head];
  if (head[1] === 0 && head[0]) return [decoderFor('utf-16le'), head];
  return [new Utf8Decoder({ mayBeWindows1252: true }), head];
}
