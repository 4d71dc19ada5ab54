import {
  type Column,
  type Description,
  messageOf,
  SandkitError,
  type Session,
} from "../../../core/mod.ts";
import type { Job, JobSetup } from "../run/run.ts";
import { recordFormatOf, spellingOf } from "../run/script_options.ts";
import type { ExportScript, Sql } from "../script/ast.ts";
import { RowExport } from "./row_export.ts";

const NOT_SUPPORTED = "0A000";
const NO_ROWS = "This statement gives no rows to export.";

/** Checks an EXPORT script against the columns of its query. */
export async function planExport(script: ExportScript, setup: JobSetup): Promise<Job> {
  const { run, source, flags } = setup;
  const { record, options, select, output } = script;
  const format = await recordFormatOf(record!, options, setup);
  const spelling = spellingOf(options, source);
  const session = await run.session();
  const exportOf = (columns: Column[]) => {
    if (columns.length === 0) throw source.error(select, NO_ROWS);
    return new RowExport({ script, format, spelling, columns }, setup);
  };
  const described = await describeExport(script, setup);
  if (described) exportOf(described.columns);
  run.progress.totalBytes = NaN;
  return {
    title: `export to ${output.text === "-" ? "standard output" : output.text}`,
    verb: "exported",
    run: () =>
      withThreads(session, flags.k, async () => {
        // Before the query, so that a pipe's reader learns of it if that fails.
        const target = run.flags.dryRun
          ? undefined
          : await run.openOutput(output.text, "the export", flags);
        const { columns, batches } = await session.execute(select.text);
        await exportOf(columns).run(batches, target);
      }),
  };
}

/** The query's columns, if they can be known before it runs. */
export async function describeExport(
  { select }: { select: Sql },
  { run, source }: JobSetup,
): Promise<Description | undefined> {
  const session = await run.session();
  const described = await session.describe(select.text).catch((error) => {
    // The columns of a PIVOT depend on the data, and are known only when it runs.
    if (error instanceof SandkitError && error.sqlState === NOT_SUPPORTED) return undefined;
    throw source.error(select, messageOf(error));
  });
  if (described?.parameters.length) throw source.error(select, "An export has no parameters.");
  if (described?.columns.length === 0) throw source.error(select, NO_ROWS);
  return described;
}

export async function withThreads(
  session: Session,
  threads = 0,
  work: () => Promise<void>,
): Promise<void> {
  // The threads of nserv belong to all its clients, where PostgreSQL's setting is the session's.
  if (threads === 0 || session.isRemote && session.dialect === "sandkit") return work();
  const setting = session.dialect === "sandkit" ? "threads" : "max_parallel_workers_per_gather";
  await session.execute(`SET ${setting} = ${threads}`);
  await work();
  await session.execute(`RESET ${setting}`);
}
