// Spells a source's rows as CSV, so that they take the same path through a load as a file does.
import { type Batch, ByteBuffer, type Column, CsvWriter, floatText } from "../../../core/mod.ts";
import { type RowStream, SandkitError } from "../../../core/mod.ts";
import { MAX_RECORD_BYTES } from "../records/input_window.ts";

const CHUNK_BYTES = 256 << 10;
/** A batch with more text than this is written row by row, to bound memory and check each size. */
const LARGE_BATCH_BYTES = 4 << 20;
const NEEDS_QUOTES = /^$|^[ \ufeff]| $|[",\r\n]/;

/** A header and the rows. NULL is an empty field and the empty string `""`. */
export async function* csvChunks(
  name: string,
  columns: Column[],
  rows: RowStream["rows"],
): AsyncGenerator<Uint8Array> {
  const writer = new CsvWriter();
  const out = new ByteBuffer(2 * CHUNK_BYTES);
  const take = () => {
    const chunk = out.view();
    out.length = 0;
    return chunk;
  };
  let count = 0;
  const refuse = (problem: string) =>
    new SandkitError(`Cannot read ${name}, row ${count + 1}: ${problem}`);
  writer.header(columns.map(({ name }) => name), out);
  yield take();
  for await (const item of rows) {
    const isPlain = Array.isArray(item);
    if (!isPlain && item?.vectors?.length !== columns.length) {
      throw refuse("the source must give an array of values, or a batch with all its columns.");
    }
    // As a line of CSV it would pass for one NULL.
    if (isPlain && item.length === 0 && columns.length === 1) throw refuse("it has no value.");
    const total = isPlain ? 1 : item.rows;
    const step = isPlain || textBytes(item) > LARGE_BATCH_BYTES ? 1 : total;
    for (let row = 0; row < total; row += step, count += step) {
      const start = out.length;
      if (isPlain) pushPlainRow(item, columns, out);
      else writer.rows(item, out, row, row + step);
      if (step === 1 && out.length - start > MAX_RECORD_BYTES) {
        throw refuse(
          "it is longer than the limit of 64 MB, in which binary data counts twice. " +
            "Leave the row or its longest column out.",
        );
      }
      if (out.length >= CHUNK_BYTES) yield take();
    }
    if (!isPlain) item.release?.();
  }
  yield take();
}

function textBytes({ vectors, rows }: Batch): number {
  return vectors.reduce((sum, { bytes, values }) => sum + (bytes ? Number(values[rows]) : 0), 0);
}

/** A row of the wrong length is written as it is, for the loader to reject. */
function pushPlainRow(values: unknown[], columns: Column[], out: ByteBuffer): void {
  let line = "";
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    if (index > 0) line += ",";
    if (value === null || value === undefined) continue;
    const text = typeof value === "string" ? value : spell(value, columns[index]);
    line += NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  }
  // The loader would pass over a blank line.
  if (line === "" && columns.length > 1) line = '""';
  if (line.isWellFormed()) out.pushText(line);
  else pushIllFormed(line, out);
  out.pushByte(0x0a);
}

function spell(value: NonNullable<unknown>, column?: Column): string {
  if (typeof value === "number") return floatText(value);
  if (typeof value !== "object") return String(value);
  if (value instanceof Uint8Array) return `\\x${value.toHex()}`;
  if (!(value instanceof Date)) return JSON.stringify(value);
  if (Number.isNaN(value.getTime())) return String(value);
  const kind = column?.type.kind;
  const text = value.toISOString();
  if (kind === "date") return text.replace(/(T00:00:00\.000)?Z$/, "");
  return kind === "timestamp" ? text.slice(0, -1) : text;
}

/** Keeps half of a surrogate pair as invalid UTF-8, which rejects the row. Encoding would hide it. */
function pushIllFormed(text: string, out: ByteBuffer): void {
  for (const character of text) {
    const code = character.charCodeAt(0);
    if (character.isWellFormed()) out.pushText(character);
    else out.pushBytes(Uint8Array.of(0xed, 0x80 | code >> 6 & 0x3f, 0x80 | code & 0x3f));
  }
}
