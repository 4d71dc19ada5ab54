// Turns the values in a driver's buffers into a typed vector.
import { isNull, storageOf, TEXT_TYPE, type Vector } from "../../../core/mod.ts";
import type { ByteBuffer } from "../../../lib/bytes/byte_buffer.ts";
import { writerFor } from "../../../lib/values/batch_builder.ts";
import { daysFromCivil, daysInMonth } from "../../../lib/values/calendar.ts";
import { CellPrinter } from "../../../lib/values/cell_text.ts";
import { type ColumnWriter, ISO_FORMATS } from "../../../lib/values/column_writer.ts";
import { ExactWriter } from "../../../lib/values/number_writers.ts";
import { C_UTF32, SQL } from "./api.ts";
import type { ColumnPlan } from "./column_plan.ts";
import { TextBuilder } from "./text_builder.ts";

const [COMMA, MINUS, POINT, ZERO] = new TextEncoder().encode(",-.0");
const DECIMAL_COMMA = /^[-+]?\d*,\d+(E[-+]?\d+)?$/i;
const decoder = new TextDecoder();

/**
 * Numbers and dates are read where the driver put them. Expressions and reject files must see a
 * value as the driver wrote it, so once sandkit would print one differently, the batch keeps the
 * column's text too. If a value does not fit the type, the batch has only the text, and the loader
 * rejects that row.
 */
export class VectorBuilder {
  readonly #plan: ColumnPlan;
  readonly #capacity: number;
  readonly #text: TextBuilder;
  /** Absent for the types that are stored as bytes. */
  readonly #writer?: ColumnWriter;
  readonly #typed?: Vector;
  /** The writer again, if it is for integers or decimals. */
  readonly #exact?: ExactWriter;
  readonly #scale: number;
  readonly #isDate: boolean;
  /** Its values are stored as the driver gives them. */
  readonly #isVerbatim: boolean;
  #validity?: Uint8Array;
  #keepsText = true;
  #isTyped = false;

  constructor(plan: ColumnPlan, capacity: number) {
    this.#plan = plan;
    this.#capacity = capacity;
    this.#text = new TextBuilder(capacity);
    const { type, form, mayUseComma } = plan;
    const isBytes = storageOf(type) === "bytes";
    this.#scale = type.scale ?? 0;
    this.#isDate = type.kind === "date";
    this.#isVerbatim = form === SQL.C_BINARY || form === SQL.C_CHAR && isBytes && !mayUseComma;
    if (isBytes) return;
    this.#writer = writerFor(plan, { ...ISO_FORMATS, exactIntegers: true });
    if (this.#writer instanceof ExactWriter) this.#exact = this.#writer;
    this.#typed = this.#writer.allocate(capacity);
    this.#restart();
  }

  putNull(row: number): void {
    this.#validity ??= new Uint8Array((this.#capacity >> 3) + 1).fill(0xff);
    this.#validity[row >> 3] &= ~(1 << (row & 7));
    this.#text.end(row);
  }

  put(row: number, source: ByteBuffer, start: number, length: number): void {
    if (this.#isVerbatim) return this.#text.put(row, source, start, length);
    const { form } = this.#plan;
    if (form === SQL.C_CHAR) {
      const end = start + length;
      if (this.putPlain(row, source.bytes, start, end) !== end) {
        this.#putText(row, source, start, length);
      }
    } else if (form === SQL.C_WCHAR) this.#text.putUtf16(row, source.dataView(), start, length);
    else if (form === C_UTF32) this.#text.putUtf32(row, source.dataView(), start, length);
    else this.#putNumber(row, source.dataView(), start, length);
  }

  /**
   * Stores the number or date at `start`, if it is written just as sandkit prints it. Returns where
   * it stops, or -1. If the value goes on from there, the caller must {@link put} it.
   */
  putPlain(row: number, bytes: Uint8Array, start: number, limit: number): number {
    if (this.#keepsText) return -1;
    if (this.#exact) return this.#putPlainNumber(row, bytes, start, limit);
    return this.#isDate && start + 10 <= limit ? this.#putPlainDate(row, bytes, start) : -1;
  }

  /** Returns false, and stores nothing, if the date has to come as text. */
  putDate(row: number, year: number, month: number, day: number): boolean {
    const exists = year >= 1 && month >= 1 && month <= 12 && day >= 1 &&
      day <= daysInMonth(year, month);
    if (!exists || this.#keepsText) return false;
    this.#writer!.words[row] = daysFromCivil(year, month, day);
    return true;
  }

  /** The first `rows` values, in arrays of their own. The builder starts again. */
  take(rows: number): Vector {
    const { type } = this.#plan;
    const validity = this.#validity;
    const typed = this.#isTyped
      ? { type, validity, values: this.#typed!.values.slice(0, rows) }
      : undefined;
    const textType = type.kind === "blob" ? type : TEXT_TYPE;
    const vector = this.#keepsText
      ? { type: textType, validity, ...this.#text.take(rows), typed }
      : typed!;
    this.#restart();
    return vector;
  }

  #restart(): void {
    this.#validity = undefined;
    this.#isTyped = this.#writer !== undefined;
    this.#keepsText = !this.#isTyped;
    this.#writer?.attach(this.#typed!);
  }

  #putNumber(row: number, view: DataView, at: number, length: number): void {
    const { form } = this.#plan;
    const { words } = this.#writer!;
    if (form === SQL.C_SLONG) words[row] = view.getInt32(at, true);
    // mdbtools gives a REAL's own four bytes, whatever is asked for.
    else if (length === 4) this.#typed!.values[row] = view.getFloat32(at, true);
    else {
      words[2 * row] = view.getInt32(at, true);
      words[2 * row + 1] = view.getInt32(at + 4, true);
    }
  }

  /** Plain is up to 15 digits, with all the decimals of the scale and no padding. */
  #putPlainNumber(row: number, bytes: Uint8Array, at: number, limit: number): number {
    const scale = this.#scale;
    const isNegative = bytes[at] === MINUS;
    if (isNegative) at++;
    const start = at;
    let units = 0;
    for (let digit; at < limit && (digit = bytes[at] - ZERO) >>> 0 <= 9; at++) {
      units = units * 10 + digit;
    }
    const digits = at - start;
    if (digits < 1 || digits + scale > 15 || bytes[start] === ZERO && digits > 1) return -1;
    if (scale > 0 && (at + scale >= limit || bytes[at++] !== POINT)) return -1;
    for (const end = at + scale; at < end; at++) {
      const digit = bytes[at] - ZERO;
      if (digit >>> 0 > 9) return -1;
      units = units * 10 + digit;
    }
    if (isNegative && units === 0) return -1;
    return this.#exact!.putSmall(isNegative ? -units : units, scale, row) ? at : -1;
  }

  #putPlainDate(row: number, bytes: Uint8Array, at: number): number {
    const isStored = bytes[at + 4] === MINUS && bytes[at + 7] === MINUS && bytes[at + 9] >= ZERO &&
      !this.#writer!.put(bytes, at, at + 10, row);
    return isStored ? at + 10 : -1;
  }

  #putText(row: number, source: ByteBuffer, start: number, length: number): void {
    if (!this.#keepsText) this.#startText(row);
    const { heap, offsets } = this.#text;
    this.#text.put(row, source, start, length);
    const { type, mayUseComma } = this.#plan;
    if (!this.#isTyped && !mayUseComma && type.kind !== "boolean") return;
    const { bytes, length: end } = heap;
    const at = offsets[row];
    if (mayUseComma) replaceComma(bytes, at, end);
    // MariaDB and MySQL give a bit as the byte 0 or 1.
    if (type.kind === "boolean" && length === 1 && bytes[at] <= 1) bytes[at] += ZERO;
    this.#isTyped &&= !this.#writer!.put(bytes, at, end, row) && !this.#writer!.isNull(row);
  }

  #startText(rows: number): void {
    const vector = { ...this.#typed!, validity: this.#validity };
    const printer = new CellPrinter(vector);
    for (let row = 0; row < rows; row++) {
      if (!isNull(vector, row)) printer.print(row, this.#text.heap);
      this.#text.end(row);
    }
    this.#keepsText = true;
  }
}

function replaceComma(bytes: Uint8Array, start: number, end: number): void {
  for (let at = start; at < end; at++) {
    if (bytes[at] !== COMMA) continue;
    if (DECIMAL_COMMA.test(decoder.decode(bytes.subarray(start, end)).trim())) bytes[at] = POINT;
    return;
  }
}
