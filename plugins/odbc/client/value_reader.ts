// Reads one value of any length with SQLGetData, and checks what the driver says about it.
import { messageOf, SandkitError } from "../../../core/mod.ts";
import { ByteBuffer } from "../../../lib/bytes/byte_buffer.ts";
import { C_UTF32, odbc, SQL, terminatorOf, widthOf } from "./api.ts";
import type { ColumnPlan } from "./column_plan.ts";
import type { Handle } from "./handle.ts";
import type { VectorBuilder } from "./vector_builder.ts";

/** No record may be longer, so reading on would be of no use. */
const MAX_VALUE_BYTES = 64 << 20;
/** No larger, as some drivers fill the rest of a buffer with zeros. */
const FIRST_PIECE_BYTES = 4096;
/** A piece may stop this far short of its buffer's end, so as not to split a character. */
export const MARGIN = 4;

/** A length that no driver gives. It shows where one has not written an indicator. */
export const UNWRITTEN = -0x5a5a5a5a;

export class ValueReader {
  readonly #statement: Handle;
  readonly #value = new ByteBuffer(2 * FIRST_PIECE_BYTES);
  /** The low and high halves of an SQLLEN. */
  readonly #indicator = new Int32Array(new ArrayBuffer(8));

  constructor(statement: Handle) {
    this.#statement = statement;
  }

  /**
   * Puts a column of the current row into row `to` of `vector`, and returns its size. `announced`
   * is the length that the fetch gave, if any. A value of another length may be another row's.
   */
  read(column: number, { form }: ColumnPlan, vector: VectorBuilder, to: number, announced = 0) {
    const value = this.#value;
    if (!this.#fill(column, form, announced)) vector.putNull(to);
    else if (isPossible(form, value.length)) vector.put(to, value, 0, value.length);
    else throw terminatorOf(form) > 1 ? partOfCharacter() : impossibleLength(value.length);
    return value.length;
  }

  /** Returns false for NULL. */
  #fill(column: number, form: number, announced: number): boolean {
    const terminator = terminatorOf(form);
    const limit = MAX_VALUE_BYTES * (terminator || 1);
    const value = this.#value;
    value.length = 0;
    for (let remaining = announced;;) {
      if (value.length + remaining > limit) {
        throw new SandkitError("the value is longer than the limit of 64 MB. Leave it out.");
      }
      // Some drivers go over the whole value for each piece, so pieces are as few as can be.
      const room = Math.max(remaining || value.length, FIRST_PIECE_BYTES) + 8 & ~7;
      const result = this.#getPiece(column, form, room + terminator);
      if (result === SQL.NO_DATA && remaining > 0) throw wrongLength(0, remaining);
      if (result === SQL.NO_DATA) return true;
      this.#statement.check(result);
      const length = this.#length();
      if (length === SQL.NULL_DATA && value.length + announced === 0) return false;
      if (length < 0 && length !== SQL.NO_TOTAL) throw impossibleLength(length);
      if (length >= 0 && remaining > 0 && length !== remaining) {
        throw wrongLength(length, remaining);
      }
      if (length >= 0 && length <= room) {
        if (result !== SQL.SUCCESS && length < room) this.#refuseCutValue();
        value.length += length;
        return true;
      }
      // The room was enough for all that was announced.
      if (length < 0 && remaining > 0) throw wrongLength(room, remaining);
      const given = this.#filledPart(room, terminator);
      value.length += given;
      remaining = Math.max(0, length - given);
    }
  }

  #getPiece(column: number, form: number, size: number): number {
    const value = this.#value;
    value.reserve(size + 16);
    // No terminator of an earlier value may stay where this one's is looked for.
    value.dataView().setFloat64(value.length + size - 8, 1 / 3);
    this.#indicator[0] = this.#indicator[1] = UNWRITTEN;
    const piece = value.length === 0 ? value.bytes : value.bytes.subarray(value.length);
    return odbc().SQLGetData(
      this.#statement.pointer,
      column,
      form === C_UTF32 ? SQL.C_WCHAR : form,
      piece as Uint8Array<ArrayBuffer>,
      BigInt(size),
      this.#indicator,
    );
  }

  /** A driver whose SQLLEN has 32 bits leaves the high half alone. */
  #length(): number {
    const low = this.#indicator[0];
    const high = this.#indicator[1];
    return high === UNWRITTEN || high === low >> 31 ? low : high * 2 ** 32 + (low >>> 0);
  }

  /** The bytes before the terminator of a piece that is not the last. */
  #filledPart(room: number, terminator: number): number {
    const { bytes, length: start } = this.#value;
    for (let size = room; terminator > 0 && size >= room - MARGIN; size -= terminator) {
      if (bytes[start + size] === 0 && bytes[start + size + terminator - 1] === 0) return size;
    }
    return room;
  }

  #refuseCutValue(): void {
    const cut = this.#statement.diagnostics().find(({ state }) => /^01(004|S07)$/.test(state));
    if (!cut) return;
    throw new SandkitError(
      `the driver cut the value (SQLSTATE ${cut.state}). Raise its limit in the connection ` +
        "string, or cast the column to text in the query.",
    );
  }
}

function isPossible(form: number, length: number): boolean {
  const unit = terminatorOf(form);
  if (unit > 0) return length % unit === 0;
  return length === (widthOf(form) ?? length) || form === SQL.C_DOUBLE && length === 4;
}

function wrongLength(given: number, announced: number): SandkitError {
  return new SandkitError(
    `the driver announced ${announced} bytes of the value and then gave ${given}. ` +
      "Update the driver.",
  );
}

function partOfCharacter(): SandkitError {
  return new SandkitError(
    "the value ends within a wide character. Check the driver's setting for UTF-16 or UTF-32.",
  );
}

export function impossibleLength(length: number): SandkitError {
  const what = length === UNWRITTEN ? "no length" : `an impossible length, ${length},`;
  return new SandkitError(
    `the driver gave ${what} for the value. Check that it is built for a 64-bit driver manager.`,
  );
}

/** Adds the place to an error in reading a value. */
export function atValue(error: unknown, row: number, { name }: ColumnPlan): SandkitError {
  return new SandkitError(`row ${row}, column ${name}: ${messageOf(error)}`);
}
