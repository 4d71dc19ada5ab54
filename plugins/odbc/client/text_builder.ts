import { ByteBuffer } from "../../../lib/bytes/byte_buffer.ts";
import { putUtf8 } from "../../../lib/encodings/transcode.ts";

/** Collects one column's values as UTF-8 text or bytes. Rows are added in order. */
export class TextBuilder {
  readonly heap = new ByteBuffer(1024);
  /** Row `i` is the heap's bytes from `offsets[i]` to `offsets[i + 1]`. */
  readonly offsets: Int32Array;

  constructor(capacity: number) {
    this.offsets = new Int32Array(capacity + 1);
  }

  /** Gives a row what the heap has gained since the last one. */
  end(row: number): void {
    this.offsets[row + 1] = this.heap.length;
  }

  put(row: number, source: ByteBuffer, start: number, length: number): void {
    const heap = this.heap;
    if (length > 128 || start + length + 8 > source.bytes.length) {
      heap.pushBytes(source.bytes, start, start + length);
    } else {
      // Short values are copied in whole words, which overshoot into room that is checked for.
      heap.reserve(length + 8);
      const at = heap.length;
      const from = source.dataView();
      const to = heap.dataView();
      for (let i = 0; i < length; i += 8) {
        to.setInt32(at + i, from.getInt32(start + i, true), true);
        to.setInt32(at + i + 4, from.getInt32(start + i + 4, true), true);
      }
      heap.length = at + length;
    }
    this.end(row);
  }

  /** Half of a surrogate pair becomes invalid UTF-8, so that the loader rejects its row. */
  putUtf16(row: number, source: DataView, start: number, length: number): void {
    const heap = this.heap;
    heap.reserve(length * 2);
    for (let from = start, end = start + length - 1; from < end; from += 2) {
      let code = source.getUint16(from, true);
      const next = code >> 10 === 0x36 && from + 2 < end ? source.getUint16(from + 2, true) : 0;
      if (next >> 10 === 0x37) {
        code = 0x10000 + ((code & 0x3ff) << 10 | next & 0x3ff);
        from += 2;
      }
      heap.length = putUtf8(heap.bytes, heap.length, code);
    }
    this.end(row);
  }

  /** What is no character becomes invalid UTF-8 too. */
  putUtf32(row: number, source: DataView, start: number, length: number): void {
    const heap = this.heap;
    heap.reserve(length);
    for (let from = start; from < start + length; from += 4) {
      const code = source.getUint32(from, true);
      heap.length = putUtf8(heap.bytes, heap.length, code > 0x10ffff ? 0xd800 : code);
    }
    this.end(row);
  }

  /** The first `rows` values, in arrays of their own. The builder starts again. */
  take(rows: number): { values: Int32Array; bytes: Uint8Array } {
    const bytes = this.heap.view().slice();
    this.heap.length = 0;
    return { values: this.offsets.slice(0, rows + 1), bytes };
  }
}
