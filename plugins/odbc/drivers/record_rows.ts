// Some drivers spend far longer on each value than their server takes to print it. So the short
// values of a row pass through as one text, in PostgreSQL's spelling of a record: (1,,"a ""b""").
import { type Batch, TEXT_TYPE, type Vector } from "../../../core/mod.ts";
import { ByteBuffer } from "../../../lib/bytes/byte_buffer.ts";
import { SQL } from "../client/api.ts";
import type { ColumnPlan } from "../client/column_plan.ts";
import { BATCH_ROWS } from "../client/safe_cursor.ts";
import { VectorBuilder } from "../client/vector_builder.ts";
import type { Packing } from "./driver.ts";

const [QUOTE, COMMA, BACKSLASH, CLOSING] = new TextEncoder().encode('",\\)');

/** The room that a value gets in the record's buffer. A longer record is read again, in pieces. */
const VALUE_WIDTH = 128;

export function paysToPack(isPacked: boolean[]): boolean {
  return isPacked.filter(Boolean).length >= 3;
}

/** The result has the record of the columns that `isPacked` marks, and then the other columns. */
export function recordPacking(plans: ColumnPlan[], isPacked: boolean[]): Packing {
  const packed = plans.filter((_, index) => isPacked[index]);
  const builders = packed.map((plan) => new VectorBuilder(plan, BATCH_ROWS));
  const reader = new RecordReader(builders);
  const room = packed.reduce((sum, { width }) => sum + Math.min(width!, VALUE_WIDTH) + 3, 2);
  const record = { name: `${packed.map(({ name }) => name)}`, type: TEXT_TYPE, form: SQL.C_CHAR };
  return {
    plans: [{ ...record, room }, ...plans.filter((_, index) => !isPacked[index])],
    unpack({ rows, vectors: [records, ...others] }: Batch): Batch {
      reader.read(records, rows);
      const fields = builders.map((builder) => builder.take(rows));
      return { rows, vectors: isPacked.map((each) => (each ? fields : others).shift()!) };
    },
  };
}

class RecordReader {
  readonly #builders: VectorBuilder[];
  readonly #source = new ByteBuffer(0);
  readonly #unescaped = new ByteBuffer(256);

  constructor(builders: VectorBuilder[]) {
    this.#builders = builders;
  }

  read({ bytes, values }: Vector, rows: number): void {
    this.#source.bytes = bytes!;
    const offsets = values as Int32Array;
    for (let row = 0; row < rows; row++) this.#readRecord(row, offsets[row], offsets[row + 1] - 1);
  }

  /** `at` and `end` are the offsets of the two parentheses. */
  #readRecord(row: number, at: number, end: number): void {
    const source = this.#source;
    const { bytes } = source;
    const builders = this.#builders;
    let column = 0;
    for (; column < builders.length && at < end; column++) {
      const builder = builders[column];
      const start = ++at;
      const stop = builder.putPlain(row, bytes, start, end);
      if (stop === end || stop >= 0 && bytes[stop] === COMMA) at = stop;
      else if (bytes[start] === QUOTE) at = this.#readQuoted(builder, row, start + 1, end);
      else {
        while (at < end && bytes[at] !== COMMA) at++;
        if (at === start) builder.putNull(row);
        else builder.put(row, source, start, at - start);
      }
    }
    if (at === end && column === builders.length && bytes[end] === CLOSING) return;
    throw new Error("the driver gave a damaged row.");
  }

  /** Quotes and backslashes are doubled. Returns the offset after the closing quote. */
  #readQuoted(builder: VectorBuilder, row: number, start: number, end: number): number {
    const { bytes } = this.#source;
    let at = start;
    while (at < end && bytes[at] !== QUOTE && bytes[at] !== BACKSLASH) at++;
    if (bytes[at] === QUOTE && bytes[at + 1] !== QUOTE) {
      builder.put(row, this.#source, start, at - start);
      return at + 1;
    }
    const unescaped = this.#unescaped;
    unescaped.length = 0;
    unescaped.pushBytes(bytes, start, at);
    for (; at < end && (bytes[at] !== QUOTE || bytes[at + 1] === QUOTE); at++) {
      if (bytes[at] === QUOTE || bytes[at] === BACKSLASH) at++;
      unescaped.pushByte(bytes[at]);
    }
    builder.put(row, unescaped, 0, unescaped.length);
    return at + 1;
  }
}
