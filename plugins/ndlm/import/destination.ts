import type { BatchSink, Column, Table } from "../../../core/mod.ts";
import type { JobSetup } from "../run/run.ts";

/** Where the rows of a dry run go when there is no table to check them against. */
export const NOWHERE: BatchSink = {
  write: (batch) => batch.release?.(),
  finish: () => [],
  abort() {},
};

/** Opens the sink that takes an import's rows. */
export async function openDestination(
  table: Table,
  columns: Column[],
  { run, flags }: JobSetup,
): Promise<BatchSink> {
  const { dryRun } = run.flags;
  if (dryRun && !await run.openSession?.describeTable(table)) return NOWHERE;
  const options = { ordered: flags.k === undefined, threads: flags.k, dryRun };
  return (await run.session()).insertInto(table, columns, options);
}
