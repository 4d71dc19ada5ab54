import {
  type Batch,
  type BatchSink,
  type Column,
  columnMismatch,
  grouped,
  type Refusal,
} from "../../../core/mod.ts";
import { type RowStream, SandkitError, showTable, type Table } from "../../../core/mod.ts";
import { NOWHERE } from "../import/destination.ts";
import { listInputs } from "../import/inputs.ts";
import type { Job, JobSetup, Run } from "../run/run.ts";
import { findTable } from "../run/script_options.ts";
import type { SctImportScript } from "../script/ast.ts";
import { createTable, type Dialect, findMisfit, fitsAcross, positionOf } from "./structure.ts";

interface Archive extends RowStream {
  path: string;
  dialect: Dialect;
  /** Where its rows start among those of the load, once it is being read. */
  firstRow?: number;
}

/** Verifies every archive of an SCTIMPORT before any is loaded. */
export async function planSctImport(script: SctImportScript, setup: JobSetup): Promise<Job> {
  const { run, flags } = setup;
  const source = run.context.registry.get("source", "sct");
  const archives: Archive[] = [];
  for (const { location } of await listInputs(script.inputs.map(({ text }) => text), run, flags)) {
    const stream = await source.open(`sct://${location}`, run.context);
    archives.push({ ...stream, path: location, dialect: stream.dialect ?? "sandkit" });
  }
  const table = await settleTable(script, archives, setup);
  run.progress.totalBytes = NaN;
  const more = archives.length > 1 ? ` and ${archives.length - 1} more` : "";
  return {
    title: `import the archive ${archives[0].path}${more} into ${showTable(script.table)}`,
    run: () => importArchives(table, archives, setup),
  };
}

/** Makes an absent table now, inside the run's transaction, so that later scripts can use it. */
async function settleTable(
  script: SctImportScript,
  archives: Archive[],
  setup: JobSetup,
): Promise<Table> {
  const session = await setup.run.session();
  if (await session.describeTable(script.table)) {
    const table = await findTable(script.table, setup);
    for (const archive of archives) checkFit(archive, table, session.dialect);
    return table;
  }
  const { schema, name } = script.table;
  const table = { schema, name, columns: commonColumns(archives) };
  return setup.run.flags.dryRun ? table : createTable(session, table, archives[0].dialect);
}

async function importArchives(
  table: Table,
  archives: Archive[],
  { run, flags }: JobSetup,
): Promise<void> {
  const { dryRun } = run.flags;
  const session = await run.session();
  const isAbsent = dryRun && !await session.describeTable(table);
  const columns = table.columns.filter(({ generated }) => !generated);
  const sink = isAbsent ? NOWHERE : await session.insertInto(table, columns, {
    ordered: flags.k === undefined,
    threads: flags.k,
    dryRun,
    exactText: archives.every(({ dialect }) => dialect === session.dialect),
  });
  try {
    const misfit = await writeRows(archives, columns, sink, run) ?? await firstRefusal(sink);
    if (!misfit) return;
    const { path, firstRow } = archives.findLast(({ firstRow }) => firstRow! <= misfit.row)!;
    throw new SandkitError(
      `Cannot import row ${grouped(misfit.row - firstRow! + 1)} of ${path} into ` +
        `${showTable(table)}: ${misfit.reason.replace(/\.$/, "")}. SCTIMPORT loads all or nothing.`,
    );
  } catch (error) {
    await sink.abort();
    throw error;
  }
}

/** The columns of a new table. One is NOT NULL if it is so in every archive. */
function commonColumns(archives: Archive[]): Column[] {
  const [first] = archives;
  for (const { path, columns } of archives) {
    const mismatch = columnMismatch([path, columns], [first.path, first.columns]);
    if (mismatch) throw new SandkitError(`The archives differ in structure: ${mismatch}.`);
  }
  return first.columns.map(({ name, type }) => {
    const notNull = archives.every(({ columns }) => columns[positionOf(columns, name)].notNull);
    return { name, type, notNull };
  });
}

/** The table computes its generated columns again, whether the archive has them or not. */
function checkFit({ path, columns, dialect }: Archive, table: Table, target: Dialect): void {
  const generated = table.columns.filter(({ generated }) => generated);
  const isStored = ({ name }: Column) => positionOf(generated, name) < 0;
  const mismatch = columnMismatch(
    [path, columns.filter(isStored)],
    [showTable(table), table.columns.filter(isStored)],
    fitsAcross(dialect, target),
  );
  if (!mismatch) return;
  throw new SandkitError(
    `The archive and the table differ in structure: ${mismatch}. ` +
      "Import into a new table, or insert from read_sct().",
  );
}

/** Stops at a row that the table cannot take, and returns it. */
async function writeRows(
  archives: Archive[],
  columns: Column[],
  sink: BatchSink,
  run: Run,
): Promise<Refusal | undefined> {
  let written = 0;
  for (const archive of archives) {
    archive.firstRow = written;
    const positions = columns.map(({ name }) => positionOf(archive.columns, name));
    for await (const { rows, vectors: stored } of archive.rows as AsyncIterable<Batch>) {
      const vectors = columns.map(({ type }, i) => ({ ...stored[positions[i]], type }));
      const misfit = findMisfit({ rows, vectors }, columns);
      if (misfit) return { ...misfit, row: written + misfit.row };
      await sink.write({ rows, vectors });
      run.tally.read += rows;
      run.tally.loaded += rows;
      run.progress.update(run.tally.read, 0);
      run.time(written += rows);
    }
  }
}

async function firstRefusal(sink: BatchSink): Promise<Refusal | undefined> {
  for await (const [refusal] of sink.finish()) if (refusal) return refusal;
}
