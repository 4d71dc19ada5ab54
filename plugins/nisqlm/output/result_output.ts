import {
  abortable,
  type Batch,
  ByteBuffer,
  type Column,
  CsvWriter,
  printable,
  type Result,
  textRows,
} from "../../../core/mod.ts";
import type { Format } from "../mod.ts";
import { within } from "../within.ts";
import { JsonPrinter } from "./json_printer.ts";
import type { Printer } from "./printer.ts";
import { StandardOutput } from "./standard_output.ts";
import { TablePrinter } from "./table_printer.ts";

const ROWS_AT_A_TIME = 512;
const WRITE_BYTES = 1 << 18;
/** The longest that a finished row waits for others before it is shown. */
const HOLD_MS = 100;

const PRINTERS: Record<Format, (columns: Column[]) => Printer> = {
  "table": (columns) => new TablePrinter(columns),
  "csv": (columns) => csvPrinter(columns, false),
  "excel-csv": (columns) => csvPrinter(columns, true),
  "json": (columns) => new JsonPrinter(columns, "array"),
  "jsonl": (columns) => new JsonPrinter(columns, "lines"),
};

/** A query plan is a drawing of many lines, which a table would escape into one. */
const PLAN_PRINTER: Printer = {
  rows(batch, out, from, to) {
    for (const row of textRows(batch).slice(from, to)) {
      out.pushText(printable(row.at(-1) ?? "").trimEnd() + "\n");
    }
  },
};

/** Prints the results of a shell, one after another, on standard output. */
export class ResultOutput {
  readonly #format: Format;
  readonly #cancelQuery: () => void;
  readonly #target = new StandardOutput();
  #started = false;

  /** `cancelQuery` stops the work on rows that can no longer be written. */
  constructor(format: Format, cancelQuery: () => void) {
    this.#format = format;
    this.#cancelQuery = cancelQuery;
  }

  /** Streams a result and returns how many rows it had. */
  async print({ command, columns, batches }: Result, signal: AbortSignal): Promise<number> {
    if (columns.length === 0) {
      for await (const batch of batches) batch.release?.();
      return 0;
    }
    const isPlan = this.#format === "table" && command === "EXPLAIN";
    const printer = isPlan ? PLAN_PRINTER : PRINTERS[this.#format](columns);
    const out = new ByteBuffer(1 << 12);
    const drain = async () => {
      signal.throwIfAborted();
      if (out.length > 0) await abortable(this.#target.write(out.view()), signal);
      this.#started = true;
      out.length = 0;
    };
    const show = () => {
      printer.flush?.(out);
      return drain().catch((error) => {
        this.#cancelQuery();
        throw error;
      });
    };
    if (this.#format === "excel-csv" && !this.#started) out.pushText("\ufeff");
    if (this.#format === "table" && this.#started) out.pushText("\n");
    printer.begin?.(out);
    let rows = 0;
    for await (const batch of paced(batches, show)) {
      for (let from = 0; from < batch.rows; from += ROWS_AT_A_TIME) {
        await printer.rows(batch, out, from, Math.min(batch.rows, from + ROWS_AT_A_TIME));
        if (out.length >= WRITE_BYTES) await drain();
      }
      rows += batch.rows;
      batch.release?.();
    }
    await printer.end?.(out);
    await drain();
    return rows;
  }
}

/** Passes the batches on, and calls `show` whenever rows have been waiting for a while. */
async function* paced(
  batches: Result["batches"],
  show: () => Promise<void>,
): AsyncGenerator<Batch> {
  const iterator = (async function* () {
    yield* batches;
  })();
  let due: number | undefined;
  try {
    while (true) {
      const next = iterator.next();
      if (due !== undefined) {
        const left = due - performance.now();
        // A failure of `next` is reported below; until then it must not count as unhandled.
        const settled = next.then(() => true, () => true);
        if (left <= 0 || !await within(left, settled)) {
          due = undefined;
          await show();
        }
      }
      const { done, value } = await next;
      if (done) return;
      yield value;
      due ??= performance.now() + HOLD_MS;
    }
  } finally {
    await iterator.return();
  }
}

function csvPrinter(columns: Column[], forExcel: boolean): Printer {
  const writer = new CsvWriter(forExcel ? { lineEnd: "\r\n", guardFormulas: true } : {});
  return {
    begin: (out) => writer.header(columns.map(({ name }) => name), out),
    rows: (batch, out, from, to) => writer.rows(batch, out, from, to),
  };
}
