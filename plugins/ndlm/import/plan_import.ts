import { showTable, type Table } from "../../../core/mod.ts";
import { findImportTable, planArchive } from "../archives/plan_archive.ts";
import { RowProgram } from "../expressions/row_program.ts";
import type { Job, JobSetup } from "../run/run.ts";
import { isCaseSensitive, recordFormatOf, spellingOf } from "../run/script_options.ts";
import type { ImportScript } from "../script/ast.ts";
import { openDestination } from "./destination.ts";
import { type ByteInput, listInputs, nameOf } from "./inputs.ts";
import { type ImportPlan, importRecords } from "./record_import.ts";

/** What a caller has already settled, in place of what the script names. */
export interface KnownParts {
  inputs?: ByteInput[];
  table?: Table;
  /** The fields of each input, where they are known before it is read. */
  labels?: string[][];
  inspect?: ImportPlan["inspect"];
}

/** Checks an IMPORT script against its table and its inputs. */
export async function planImport(
  script: ImportScript,
  setup: JobSetup,
  known: KnownParts = {},
): Promise<Job> {
  const { run, source, flags } = setup;
  const { record: layout, options } = script;
  if (!layout) throw source.error(script, "This IMPORT has no RECORD to describe its fields.");
  if (script.select) {
    throw source.error(script.select, "A query needs a row source, with no RECORD.");
  }
  const format = await recordFormatOf(layout, options, setup);
  const spelling = spellingOf(options, source);
  const table = known.table ?? await findImportTable(script, setup);
  const fields = layout.kind === "fields" ? layout.fields : undefined;
  const program = new RowProgram({
    mapping: script,
    fields,
    table,
    spelling,
    source,
    caseSensitive: isCaseSensitive(setup),
    registry: run.context.registry,
  });
  if (fields) program.converterFor(fields.map(({ label }) => label.text), "The RECORD");
  for (const labels of known.labels ?? []) program.converterFor(labels, "The source");
  const inputs = known.inputs ??
    await listInputs(script.inputs.map(({ text }) => text), run, flags);
  for (const { size } of inputs) run.progress.totalBytes += size ?? NaN;
  const archive = await planArchive(script, table, program.columns, setup);
  const more = inputs.length > 1 ? ` and ${inputs.length - 1} more` : "";
  return {
    title: `import ${nameOf(inputs[0])}${more} into ${showTable(table)}`,
    verb: archive?.verb,
    run: () =>
      importRecords({
        inputs,
        format,
        program,
        openSink: archive?.openSink ?? (() => openDestination(table, program.columns, setup)),
        skipEmptyRows: options.emptyRows?.value === "skip",
        preview: !flags.b,
        inspect: known.inspect,
      }, setup),
  };
}
