import { ByteBuffer } from "../../../core/mod.ts";
import { codecOfMark, UTF8 } from "../encodings/codecs.ts";
import type { Codec } from "./codec.ts";
import type { Preamble } from "./preamble.ts";
import type { RecordFormat } from "./record_format.ts";

const LONGEST_MARK = 4;

/** Settles a stream's encoding and gives its text as UTF-8, without the mark and ignored bytes. */
export async function decodeInput(
  input: AsyncIterable<Uint8Array>,
  { codec: declared, ignoreBytes = 0 }: RecordFormat,
  preamble: Preamble,
): Promise<{ codec: Codec; text: AsyncIterable<Uint8Array> }> {
  const chunks = input[Symbol.asyncIterator]();
  const head = await readHead(chunks);
  const marked = codecOfMark(head);
  const codec = marked ?? declared ?? UTF8;
  const markLength = marked?.mark?.length ?? 0;
  preamble.keep(head.subarray(0, markLength));
  preamble.endSection();
  const ignored = Math.max(0, ignoreBytes - markLength);

  async function* text(): AsyncGenerator<Uint8Array> {
    const decode = codec.newDecoder?.();
    let toIgnore = ignored;
    try {
      let next: IteratorResult<Uint8Array> = { value: head.subarray(markLength) };
      for (; !next.done; next = await chunks.next()) {
        let chunk = next.value;
        if (toIgnore > 0) {
          preamble.keep(chunk.subarray(0, toIgnore));
          [chunk, toIgnore] = [chunk.subarray(toIgnore), Math.max(0, toIgnore - chunk.length)];
          if (toIgnore === 0) preamble.endSection(Uint8Array.of(0x20), ignored);
        }
        yield decode ? decode(chunk) : chunk;
      }
      if (decode) yield decode();
    } finally {
      await chunks.return?.();
    }
  }
  return { codec, text: text() };
}

/** Reads enough to recognise a byte-order mark, however small the chunks are. */
async function readHead(chunks: AsyncIterator<Uint8Array>): Promise<Uint8Array> {
  const head = new ByteBuffer(16);
  while (head.length < LONGEST_MARK) {
    const next = await chunks.next();
    if (next.done) break;
    if (head.length === 0 && next.value.length >= LONGEST_MARK) return next.value;
    head.pushBytes(next.value);
  }
  return head.view();
}
