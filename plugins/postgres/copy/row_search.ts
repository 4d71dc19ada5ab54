import { SandkitError } from "../../../core/mod.ts";
import { type Report, ServerError, textOf } from "../connection/messages.ts";
import type { Wire } from "../connection/wire.ts";
import type { CopyRows, RowFormat } from "./row_format.ts";

const SAVEPOINT = "sandkit_rows";
/** The server starts on a message only when all of it has arrived. */
const MESSAGE_BYTES = 256 << 10;
const MAX_REASON_LENGTH = 400;

/** Why an attempt left nothing in the table. */
export interface Fault {
  reason: string;
  constraint?: string;
  /** Which row of the attempt the server blames, from 0. */
  suspect?: number;
}

/**
 * Inserts rows by COPY under savepoints, and narrows a failure down to the rows that cause it.
 * A row is refused only when it fails alone, after every row before it has had its turn.
 */
export class RowSearch {
  readonly #wire: Wire;
  readonly #copy: string;
  readonly #format: RowFormat;
  readonly #cancels: number;
  /** What must come before the next statement, and travels with it. */
  #opening = `SAVEPOINT ${SAVEPOINT}`;
  /** How many rows to try at once. It follows the gaps between bad rows, so work stays linear. */
  #stride = Infinity;
  #worksWhenEmpty = false;
  #stopped = false;

  constructor(wire: Wire, copy: string, format: RowFormat) {
    this.#wire = wire;
    this.#copy = copy;
    this.#format = format;
    this.#cancels = wire.cancels;
  }

  /** Inserts what can be inserted, and calls `refuse` for the other rows, in order. */
  async insert(rows: CopyRows, refuse: (row: number, fault: Fault) => void): Promise<void> {
    const { bytes, offsets, numbers: { length } } = rows;
    /** The ends of the runs that are to be tried next, the nearest last. */
    const cuts: number[] = [];
    for (let start = 0; start < length;) {
      const isCut = cuts.length > 0;
      const end = cuts.pop() ?? Math.min(length, start + this.#stride);
      const count = end - start;
      const fault = await this.attempt([bytes.subarray(offsets[start], offsets[end])], count);
      if (!isCut) this.#stride = fault ? Math.ceil(count / 2) : Math.max(this.#stride, 2 * count);
      if (!fault || count === 1) {
        if (fault) refuse(start, fault);
        start = end;
      } else if (fault.suspect !== undefined && fault.suspect < count) {
        cuts.length = 0;
        cuts.push(start + fault.suspect + 1);
        if (fault.suspect > 0) cuts.push(start + fault.suspect);
        this.#stride = 2 * fault.suspect + 1;
      } else if (isCut) cuts.push(end, start + (count >> 1));
    }
  }

  /** Inserts `count` rows, or none of them. Throws if the failure is not about a row. */
  async attempt(parts: Iterable<Uint8Array>, count: number): Promise<Fault | undefined> {
    const wire = this.#wire;
    if (this.#stopped || wire.cancels !== this.#cancels) {
      throw new SandkitError("The load was cancelled.", { sqlState: "57014" });
    }
    // The data goes out unasked, which saves a round trip: after an error the server drops it.
    wire.query(`${this.#opening}; ${this.#copy}`);
    this.#opening = `ROLLBACK TO ${SAVEPOINT}`;
    let sent = wire.copy([this.#format.header], MESSAGE_BYTES);
    for (const part of parts) {
      if (!Array.isArray(parts)) await sent;
      if (wire.hasFailed) break;
      sent = wire.copy([part], MESSAGE_BYTES);
    }
    wire.endCopy();
    try {
      const stored = Number((await wire.drain().finally(() => sent)).split(" ")[1]);
      if (stored !== count) return { reason: "a trigger of the table discarded the row" };
      this.#opening = `RELEASE ${SAVEPOINT}; SAVEPOINT ${SAVEPOINT}`;
    } catch (error) {
      if (count === 0 || !(error instanceof ServerError) || !isAboutRow(error.report)) throw error;
      // A statement trigger can fail with any code, and would seem to refuse every row.
      if (!this.#worksWhenEmpty) await this.attempt([], 0);
      this.#worksWhenEmpty = true;
      return faultOf(error.report);
    }
  }

  /** Ends the savepoint, and runs `statements`. */
  async finish(statements: string[]): Promise<void> {
    await this.#wire.run([this.#opening, `RELEASE ${SAVEPOINT}`, ...statements].join("; "));
  }

  /** Makes the next attempt throw. */
  stop(): void {
    this.#stopped = true;
  }
}

function isAboutRow({ code = "", where = "", routine }: Report): boolean {
  // A sequence that has run out, and data that is not in COPY's format.
  if (code === "2200H" || code === "22P04") return false;
  // Bad values, constraints, views' check options, PL/pgSQL's errors, and oversized index entries.
  if (/^(22|23|44|P0|54000)/.test(code)) return true;
  // Some types report bad text as a syntax error or an unknown name. The context ends in the value.
  if (/^(42|0A|3F)/.test(code) && /^COPY [^\n]*, [^\n]* \d+, [^\n]*: /.test(where)) return true;
  return routine === "exec_stmt_raise" && !/^(08|25|40|53|57|58|XX)/.test(code);
}

function faultOf(report: Report): Fault {
  // The server may speak another language. A wrong guess at the line costs only time.
  const [, line, column] =
    /^COPY .*?, \S+ (\d+)(?:, (column .*?)(?::|$))?/m.exec(report.where ?? "") ?? [];
  const text = `${column ? `${column}: ` : ""}${textOf(report)}`.replace(/\s*\n\s*/g, " ");
  const isLong = text.length > MAX_REASON_LENGTH;
  return {
    reason: isLong ? `${text.slice(0, MAX_REASON_LENGTH).toWellFormed()}...` : text,
    constraint: report.constraint,
    suspect: Number(line) > 0 ? Number(line) - 1 : undefined,
  };
}
