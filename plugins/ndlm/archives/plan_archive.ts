// The archive of an import: SCTFILE, DDLFILE, LOAD, and `load --sct`.
import { type BatchSink, type Column, columnMismatch, type Table } from "../../../core/mod.ts";
import { openDestination } from "../import/destination.ts";
import type { JobSetup } from "../run/run.ts";
import { findTable } from "../run/script_options.ts";
import type { ImportScript, OdbcImportScript } from "../script/ast.ts";
import { openArchivingSink, type Receiver } from "./archiving_sink.ts";
import { PendingArchive } from "./pending_archive.ts";
import { tableFromDdl, tableLike } from "./scratch_database.ts";
import { fitsAcross } from "./structure.ts";

type Import = ImportScript | OdbcImportScript;

export interface ArchivePlan {
  /** The summary's word for the records, where they reach no table. */
  verb?: string;
  /** Takes the place of the table's own sink. */
  openSink(): Promise<BatchSink>;
}

/** The table that an import's map fills: the database's, or with LOAD:NO the DDLFILE's. */
export async function findImportTable(script: Import, setup: JobSetup): Promise<Table> {
  const { ddlFile, load } = script.options;
  if (!ddlFile) return findTable(script.table, setup);
  const described = (await tableFromDdl(ddlFile.text, script.table, setup)).table;
  if (load?.value === false) return described;
  const table = await findTable(script.table, setup);
  const session = await setup.run.session();
  const mismatch = columnMismatch(
    [ddlFile.text, described.columns],
    ["the database", table.columns],
    fitsAcross("sandkit", session.dialect),
  );
  if (!mismatch) return table;
  const remedy = "Correct the file, or say LOAD:NO.";
  throw setup.source.error(ddlFile, `The DDLFILE does not fit the table: ${mismatch}. ${remedy}`);
}

/** Nothing if the import writes no archive. */
export async function planArchive(
  script: Import,
  table: Table,
  columns: Column[],
  setup: JobSetup,
): Promise<ArchivePlan | undefined> {
  const { run, flags } = setup;
  const { sctFile, ddlFile, load } = script.options;
  const path = sctFile?.text ?? flags.sct;
  if (path === undefined) return undefined;
  const { dryRun } = run.flags;
  let scratch: Omit<Receiver, "isScratch"> | undefined;
  if (load?.value === false) {
    if (flags.c) run.warn("-c has no effect with LOAD:NO: an archive is whole or absent.");
    flags.c = false;
    scratch = ddlFile
      ? await tableFromDdl(ddlFile.text, script.table, setup)
      : await tableLike(table, (await run.session()).dialect, columns, run);
  }
  const isScratch = Boolean(scratch || flags.sctOnly);
  return {
    verb: isScratch ? "archived" : undefined,
    async openSink() {
      const dialect = scratch && ddlFile ? "sandkit" : run.openSession?.dialect ?? "sandkit";
      const archive = await PendingArchive.open({ path, table, dialect }, setup);
      if (dryRun && !scratch) return openDestination(table, columns, setup);
      const receiver = { ...scratch ?? { session: await run.session(), table }, isScratch };
      const options = { ordered: flags.k === undefined, threads: flags.k };
      return openArchivingSink(receiver, columns, archive, options);
    },
  };
}
