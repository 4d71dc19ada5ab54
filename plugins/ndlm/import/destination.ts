import type { BatchSink, Column, Table } from "../../../core/mod.ts";
import type { JobSetup } from "../run/run.ts";

/** Opens the sink that takes an import's rows. */
export async function openDestination(
  table: Table,
  columns: Column[],
  { run, flags }: JobSetup,
): Promise<BatchSink> {
  if (run.flags.dryRun) {
    return { write: (batch) => batch.release?.(), finish: () => [], abort() {} };
  }
  const session = await run.session();
  return session.insertInto(table, columns, { ordered: flags.k === undefined, threads: flags.k });
}
