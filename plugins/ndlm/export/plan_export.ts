import { type Column, messageOf, SandkitError, type Session } from "../../../core/mod.ts";
import type { Job, JobSetup } from "../run/run.ts";
import { recordFormatOf, spellingOf } from "../run/script_options.ts";
import type { ExportScript } from "../script/ast.ts";
import { RowExport } from "./row_export.ts";

const NOT_SUPPORTED = "0A000";

/** Checks an EXPORT script against the columns of its query. */
export async function planExport(script: ExportScript, setup: JobSetup): Promise<Job> {
  const { run, source, flags } = setup;
  const { record, options, select, output } = script;
  const format = await recordFormatOf(record, options, setup);
  const spelling = spellingOf(options, source);
  const session = await run.session();
  const exportOf = (columns: Column[]) => {
    if (columns.length === 0) throw source.error(select, "This statement gives no rows to export.");
    return new RowExport({ script, format, spelling, columns }, setup);
  };
  const described = await session.describe(select.text).catch((error) => {
    // The columns of a PIVOT depend on the data, and are known only when it runs.
    if (error instanceof SandkitError && error.sqlState === NOT_SUPPORTED) return undefined;
    throw source.error(select, messageOf(error));
  });
  if (described?.parameters.length) throw source.error(select, "An export has no parameters.");
  if (described) exportOf(described.columns);
  run.progress.totalBytes = NaN;
  return {
    title: `export to ${output.text === "-" ? "standard output" : output.text}`,
    verb: "exported",
    run: () =>
      withThreads(session, flags.k, async () => {
        const { columns, batches } = await session.execute(select.text);
        await exportOf(columns).run(batches);
      }),
  };
}

async function withThreads(session: Session, threads = 0, work: () => Promise<void>) {
  if (threads === 0) return work();
  const setting = session.dialect === "sandkit" ? "threads" : "max_parallel_workers_per_gather";
  await session.execute(`SET ${setting} = ${threads}`);
  await work();
  await session.execute(`RESET ${setting}`);
}
