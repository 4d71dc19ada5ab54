import { type Batch, isNull, storageOf, type Vector, wordsOf } from "./batch.ts";
import { ByteBuffer } from "./byte_buffer.ts";
import { civilFromDays } from "./calendar.ts";

const MICROS_PER_DAY = 86_400_000_000;
const INFINITE_DAYS = 0x7fffffff;
const INFINITE_MICROS = 0x7fffffffffffffffn;
const HEX_DIGITS = new TextEncoder().encode("0123456789abcdef");

const enum Form {
  Text,
  Blob,
  Boolean,
  Int32,
  Scaled64,
  Float,
  Date,
  Time,
  Timestamp,
}

function formOf({ type }: Vector): Form {
  const storage = storageOf(type);
  if (storage === "bytes") return type.kind === "blob" ? Form.Blob : Form.Text;
  if (storage === "float64") return Form.Float;
  if (type.kind === "boolean") return Form.Boolean;
  if (type.kind === "date") return Form.Date;
  if (type.kind === "time") return Form.Time;
  if (type.kind === "timestamp" || type.kind === "timestamptz") return Form.Timestamp;
  return storage === "int32" ? Form.Int32 : Form.Scaled64;
}

/**
 * Prints a vector's values as UTF-8 without making strings. This is the one spelling of each
 * type: exact numbers, ISO dates, `+00` on a timestamp with a zone, `\x` and hex for a BLOB.
 */
export class CellPrinter {
  readonly vector: Vector;
  /** Whether values are free text, which may need quoting or escaping. */
  readonly isText: boolean;
  readonly #form: Form;
  readonly #words: Int32Array;
  readonly #scale: number;

  constructor(vector: Vector) {
    this.vector = vector;
    this.#form = formOf(vector);
    this.isText = this.#form === Form.Text;
    this.#words = wordsOf(vector.values);
    this.#scale = vector.type.scale ?? 0;
  }

  /** Appends the value of a row that is not NULL. */
  print(row: number, out: ByteBuffer): void {
    const words = this.#words;
    switch (this.#form) {
      case Form.Text:
        return out.pushBytes(this.vector.bytes!, words[row], words[row + 1]);
      case Form.Int32:
        return printScaled(words[row], 0, out);
      case Form.Scaled64: {
        const high = words[2 * row + 1];
        if (high >= 0x200000 || high <= -0x200000) {
          return out.pushText(scaledText(this.vector.values[row] as bigint, this.#scale));
        }
        return printScaled(high * 0x100000000 + (words[2 * row] >>> 0), this.#scale, out);
      }
      case Form.Date:
        return printDate(words[row], out);
      case Form.Time:
        return printTime(Number(this.vector.values[row]), out);
      case Form.Timestamp:
        return this.#printTimestamp(row, out);
      case Form.Float:
        return out.pushText(floatText(this.vector.values[row] as number, this.vector.type.bits));
      case Form.Boolean:
        return out.pushText(words[row] ? "true" : "false");
      case Form.Blob:
        return printHex(this.vector.bytes!.subarray(words[row], words[row + 1]), out);
    }
  }

  #printTimestamp(row: number, out: ByteBuffer): void {
    const micros = this.vector.values[row] as bigint;
    if (micros === INFINITE_MICROS) return out.pushText("infinity");
    if (micros === -INFINITE_MICROS) return out.pushText("-infinity");
    let days = Number(micros / 86_400_000_000n);
    let time = Number(micros % 86_400_000_000n);
    if (time < 0) [days, time] = [days - 1, time + MICROS_PER_DAY];
    const beforeChrist = printYearMonthDay(days, out);
    out.pushByte(0x20);
    printTime(time, out);
    if (this.vector.type.kind === "timestamptz") out.pushText("+00");
    if (beforeChrist) out.pushText(" BC");
  }
}

/** A batch as rows of strings, with `null` for NULL. Convenient, and slower than a printer. */
export function textRows(batch: Batch): (string | null)[][] {
  const printers = batch.vectors.map((vector) => new CellPrinter(vector));
  const out = new ByteBuffer(256);
  return Array.from({ length: batch.rows }, (_, row) =>
    printers.map((printer) => {
      if (isNull(printer.vector, row)) return null;
      out.length = 0;
      printer.print(row, out);
      return out.toString();
    }));
}

/** Spells `units / 10 ** scale` with exactly `scale` digits after the point. */
export function scaledText(units: bigint | number, scale: number): string {
  if (scale === 0) return String(units);
  const digits = String(units < 0 ? -units : units).padStart(scale + 1, "0");
  return `${units < 0 ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** The shortest text that reads back as the same float. */
export function floatText(value: number, bits = 64): string {
  if (Object.is(value, -0)) return "-0";
  for (let digits = 1; bits === 32 && digits <= 9; digits++) {
    const shorter = Number(value.toPrecision(digits));
    if (Math.fround(shorter) === value) return String(shorter);
  }
  return String(value);
}

function printScaled(units: number, scale: number, out: ByteBuffer): void {
  out.reserve(24);
  const bytes = out.bytes;
  if (units < 0) {
    bytes[out.length++] = 0x2d;
    units = -units;
  }
  let digits = 1;
  for (let limit = 10; limit <= units; limit *= 10) digits++;
  if (digits <= scale) digits = scale + 1;
  let at = out.length += scale > 0 ? digits + 1 : digits;
  let written = 0;
  for (; units > 0x7fffffff; written++) {
    if (written === scale && scale > 0) bytes[--at] = 0x2e;
    const rest = Math.floor(units / 10);
    bytes[--at] = 0x30 + (units - rest * 10);
    units = rest;
  }
  // Below 2^31 the division is done on integers, several times faster.
  for (let small = units | 0; written < digits; written++) {
    if (written === scale && scale > 0) bytes[--at] = 0x2e;
    const rest = (small / 10) | 0;
    bytes[--at] = 0x30 + (small - rest * 10);
    small = rest;
  }
}

function putTwoDigits(value: number, bytes: Uint8Array, at: number): void {
  const tens = (value / 10) | 0;
  bytes[at] = 0x30 + tens;
  bytes[at + 1] = 0x30 + value - tens * 10;
}

function printDate(days: number, out: ByteBuffer): void {
  if (Math.abs(days) === INFINITE_DAYS) out.pushText(days < 0 ? "-infinity" : "infinity");
  else if (printYearMonthDay(days, out)) out.pushText(" BC");
}

/** Returns whether the year is before the common era. */
function printYearMonthDay(days: number, out: ByteBuffer): boolean {
  const civil = civilFromDays(days);
  const signedYear = Math.floor(civil / 512);
  const year = signedYear > 0 ? signedYear : 1 - signedYear;
  if (year > 9999) printScaled(Math.floor(year / 10000), 0, out);
  out.reserve(10);
  const { bytes, length: at } = out;
  putTwoDigits(((year / 100) | 0) % 100, bytes, at);
  putTwoDigits(year % 100, bytes, at + 2);
  bytes[at + 4] = bytes[at + 7] = 0x2d;
  putTwoDigits((civil >> 5) & 15, bytes, at + 5);
  putTwoDigits(civil & 31, bytes, at + 8);
  out.length += 10;
  return signedYear <= 0;
}

function printTime(micros: number, out: ByteBuffer): void {
  const seconds = Math.floor(micros / 1e6) | 0;
  let fraction = (micros - seconds * 1e6) | 0;
  out.reserve(15);
  const { bytes, length: at } = out;
  putTwoDigits((seconds / 3600) | 0, bytes, at);
  putTwoDigits(((seconds / 60) | 0) % 60, bytes, at + 3);
  putTwoDigits(seconds % 60, bytes, at + 6);
  bytes[at + 2] = bytes[at + 5] = 0x3a;
  out.length += 8;
  if (fraction > 0) bytes[out.length++] = 0x2e;
  for (let unit = 100000; fraction > 0; unit = (unit / 10) | 0) {
    bytes[out.length++] = 0x30 + ((fraction / unit) | 0);
    fraction %= unit;
  }
}

function printHex(data: Uint8Array, out: ByteBuffer): void {
  out.pushText("\\x");
  out.reserve(data.length * 2);
  for (const byte of data) {
    out.bytes[out.length++] = HEX_DIGITS[byte >> 4];
    out.bytes[out.length++] = HEX_DIGITS[byte & 15];
  }
}
