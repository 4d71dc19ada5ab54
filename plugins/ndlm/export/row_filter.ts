import { ByteBuffer, type CellPrinter, isNull } from "../../../core/mod.ts";
import type { Spelling } from "../convert/column_writer.ts";
import { Outcome, type RecordConverter } from "../expressions/record_converter.ts";
import { RowProgram } from "../expressions/row_program.ts";
import { InputWindow } from "../records/input_window.ts";
import { QUOTED, RecordBlock } from "../records/record_block.ts";
import type { JobSetup } from "../run/run.ts";
import { isCaseSensitive } from "../run/script_options.ts";
import type { ExportScript } from "../script/ast.ts";

/** Bytes after the last field that compiled code may read. */
const SLACK = 16;

/** Tests an export's SKIPIF by showing each row to the loader's compiled code as a record. */
export class RowFilter {
  readonly #program: RowProgram;
  readonly #converter: RecordConverter;
  readonly #block: RecordBlock;
  readonly #text = new ByteBuffer(256);

  constructor(script: ExportScript, labels: string[], spelling: Spelling, setup: JobSetup) {
    const table = { name: "", columns: [], at: script.at };
    this.#program = new RowProgram({
      mapping: { init: [], types: [], variables: [], map: [], skips: script.skips, table },
      table,
      spelling,
      source: setup.source,
      caseSensitive: isCaseSensitive(setup),
      registry: setup.run.context.registry,
    });
    this.#program.environment.fileName = script.output.text;
    this.#converter = this.#program.converterFor(labels, "The RECORD");
    this.#block = new RecordBlock(new InputWindow("", ReadableStream.from([])), labels.length, 1);
  }

  /** The rules that a row meets, if any, or else why they cannot be decided. */
  test(printers: CellPrinter[], row: number, number: number): number[] | string | undefined {
    const text = this.#text;
    const { fields, window } = this.#block;
    text.length = 0;
    for (let field = 0; field < printers.length; field++) {
      const start = text.length;
      const missing = isNull(printers[field].vector, row);
      if (!missing) printers[field].print(row, text);
      fields[2 * field] = missing ? start : start | QUOTED;
      fields[2 * field + 1] = text.length;
    }
    text.reserve(SLACK);
    window.bytes = text.bytes;
    window.view = text.dataView();
    this.#program.environment.recordNumber = number;
    const outcome = this.#converter.convert(this.#block, 0, 0);
    if (outcome === Outcome.Skipped) return this.#converter.skippedBy;
    return outcome === Outcome.Rejected ? this.#converter.problem.reason : undefined;
  }
}
