import type { Column } from "../../../core/mod.ts";
import { RowProgram } from "../expressions/row_program.ts";
import { NOWHERE } from "../import/destination.ts";
import { listInputs, nameOf } from "../import/inputs.ts";
import { importRecords } from "../import/record_import.ts";
import type { Job, JobSetup } from "../run/run.ts";
import { isCaseSensitive, recordFormatOf, spellingOf } from "../run/script_options.ts";
import type { Assignment, ExecSqlScript } from "../script/ast.ts";
import { StatementSink } from "./statement_sink.ts";
import { type TypedStatement, typeStatement } from "./typed_statement.ts";

/** Statements are slow beside a load, so small batches keep the progress bar moving. */
const BATCH_BYTES = 16 << 10;

/** Checks an EXECSQL script. It runs as an import whose table has a column for each parameter. */
export async function planExecSql(script: ExecSqlScript, setup: JobSetup): Promise<Job> {
  const { run, source, flags } = setup;
  const { record, options, statement, alternate } = script;
  const format = await recordFormatOf(record, options, setup);
  const session = await run.session();
  const statements = [await typeStatement(statement, session, source)];
  if (alternate) statements.push(await typeStatement(alternate, session, source));
  const { columns, map } = parameterColumns(statements);
  const table = { name: "EXECSQL", columns, at: script.at };
  const fields = record.kind === "fields" ? record.fields : undefined;
  const program = new RowProgram({
    mapping: { init: [], types: [], variables: [], skips: [], table, map },
    fields,
    table,
    spelling: spellingOf(options, source),
    source,
    caseSensitive: isCaseSensitive(setup),
    registry: run.context.registry,
  });
  if (fields) program.converterFor(fields.map(({ label }) => label.text), "The RECORD");
  const inputs = await listInputs(script.inputs.map(({ text }) => text), run, flags);
  for (const { size } of inputs) run.progress.totalBytes += size ?? NaN;
  const sink = new StatementSink(session, statements, run.context.signal);
  const { dryRun } = run.flags;
  const plan = {
    inputs,
    format,
    program,
    openSink: () => Promise.resolve(dryRun ? NOWHERE : sink),
    skipEmptyRows: options.emptyRows?.value === "skip",
  };
  const buffers = { input: BATCH_BYTES, batch: flags.f?.batch ?? BATCH_BYTES };
  return {
    title: `run SQL for each record of ${inputs.map(nameOf).join(", ")}`,
    verb: "applied",
    run: () => importRecords(plan, { ...setup, flags: { ...flags, f: buffers } }),
    outcome: dryRun ? undefined : () => sink.outcome(),
  };
}

function parameterColumns(statements: TypedStatement[]): { columns: Column[]; map: Assignment[] } {
  const columns: Column[] = [];
  const map: Assignment[] = [];
  const uses = new Map<string, number>();
  for (const { label: { text, at }, column } of statements.flatMap((one) => one.parameters)) {
    const use = (uses.get(column.name) ?? 0) + 1;
    uses.set(column.name, use);
    const name = use === 1 ? column.name : `${column.name} (use ${use})`;
    // NOT NULL is left to the sink, because it counts only if its statement comes to run.
    columns.push({ name, type: column.type });
    map.push({ name: { text: name, at }, value: { kind: "field", name: text, at } });
  }
  return { columns, map };
}
