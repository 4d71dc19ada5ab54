// Plans the imports whose input is a row source: IMPORT with no RECORD, and ODBCIMPORT.
import type { Column, Table } from "../../../core/mod.ts";
import { findImportTable } from "../archives/plan_archive.ts";
import { Names } from "../expressions/names.ts";
import { planImport } from "../import/plan_import.ts";
import type { Job, JobSetup } from "../run/run.ts";
import { isCaseSensitive, spellingOf } from "../run/script_options.ts";
import type { Assignment, ImportScript, OdbcImportScript } from "../script/ast.ts";
import { openRows, type RowInput, sourceOf } from "./row_input.ts";
import { shieldTypedFields } from "./typed_fields.ts";

const CSV = { header: true, delimiter: ",", quote: '"', escape: '"' };

/** An IMPORT with no RECORD. */
export async function planRowImport(script: ImportScript, setup: JobSetup): Promise<Job> {
  const { run, source } = setup;
  const stranger = script.inputs.find(({ text }) => !sourceOf(text, run.context.registry));
  if (stranger) {
    const schemes = run.context.registry.list("source").map(({ name }) => `${name}:`).join(" ");
    throw source.error(
      stranger,
      "This IMPORT has no RECORD to describe its fields. " +
        `Only a row source needs none${schemes && ` (${schemes})`}.`,
    );
  }
  refuseFileOptions(script, setup);
  const inputs: RowInput[] = [];
  for (const { text: location } of script.inputs) {
    const request = { location, query: script.select?.text, table: script.table.name };
    inputs.push(await openRows(request, run));
  }
  return planRows(script, setup, inputs);
}

export async function planOdbcImport(script: OdbcImportScript, setup: JobSetup): Promise<Job> {
  const { dsn, select } = script;
  refuseFileOptions(script, setup);
  if (dsn.kind === "file") setup.run.protect(dsn.text);
  const table = await findImportTable(script, setup);
  const connection = dsn.kind === "file" ? `FILEDSN={${dsn.text.replaceAll("}", "}}")}}` : dsn.text;
  const request = { location: `odbc:${connection}`, query: select.text, table: table.name };
  const input = await openRows(request, setup.run);
  const map = orientPairs(script.map, input.columns, table, isCaseSensitive(setup));
  return planRows({ ...script, kind: "import", inputs: [], map }, setup, [input], table);
}

/** Plans a script over sources that are open. */
export function planRows(
  script: ImportScript,
  setup: JobSetup,
  inputs: RowInput[],
  table?: Table,
): Promise<Job> {
  const { at, options } = script;
  const spelling = spellingOf(options, setup.source);
  const asCsv: ImportScript = {
    ...shieldTypedFields(script, inputs[0].columns, spelling),
    select: undefined,
    record: { at, kind: "csv", csv: CSV },
    options: { ...options, trim: { at, value: false } },
  };
  // These flags describe files, and would misread the CSV that stands for the rows.
  const flags = { ...setup.flags, i: undefined, n: undefined };
  const labels = inputs.map(({ columns }) => columns.map(({ name }) => name));
  return planImport(asCsv, { ...setup, flags }, { inputs, table, labels });
}

function refuseFileOptions({ options }: ImportScript | OdbcImportScript, setup: JobSetup): void {
  const { skipHeader, ignore, encoding, trim, recordLength, widths, escape } = options;
  const given = [skipHeader, ignore, encoding, recordLength, widths, escape].find(Boolean) ??
    (trim?.value ? trim : undefined);
  if (given) throw setup.source.error(given, "This option is for files, not for a row source.");
}

/** Turns each `source target` into `column expression`, unless only the latter reading works. */
function orientPairs(
  pairs: Assignment[],
  sourceColumns: Column[],
  table: Table,
  caseSensitive: boolean,
): Assignment[] {
  const [sources, targets] = [sourceColumns, table.columns].map((columns) =>
    new Names(columns.map(({ name }) => name), caseSensitive)
  );
  const known = (source: string, target: string) =>
    Number(sources.find(source) !== undefined) + Number(targets.find(target) !== undefined);
  return pairs.map((pair) => {
    const { name, value } = pair;
    if (value.kind !== "field") return pair;
    if (known(value.name, name.text) > known(name.text, value.name)) return pair;
    return {
      name: { at: value.at, text: value.name },
      value: { at: name.at, kind: "field", name: name.text },
    };
  });
}
