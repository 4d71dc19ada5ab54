// A load that writes only an archive meets its table's defaults and constraints in a database of
// its own, which is thrown away.
import { type Column, messageOf, openDatabase, readTextFile } from "../../../core/mod.ts";
import { quoteName, type SandkitError, ScratchFolder, type Session } from "../../../core/mod.ts";
import { showTable, splitStatements, type Table, usageError } from "../../../core/mod.ts";
import type { JobSetup, Run } from "../run/run.ts";
import type { TableReference } from "../script/ast.ts";
import { createTable, type Dialect, positionOf } from "./structure.ts";

const MAX_DDL_BYTES = 16 << 20;
const NO_SUCH_SCHEMA = "3F000";

const databasesByDdl = new WeakMap<Run, Map<string, Session>>();

/** A file, so that a table's rows need not fit in memory. It is removed when sandkit exits. */
export function openScratchDatabase({ context }: Run): Promise<Session> {
  return openDatabase(new ScratchFolder().path("scratch.db"), { ...context, access: "create" });
}

/** The table that a DDL file makes, and the session that has it, in a transaction. */
export async function tableFromDdl(
  path: string,
  name: TableReference,
  { run, source }: JobSetup,
): Promise<{ session: Session; table: Table }> {
  const sessions = databasesByDdl.get(run) ?? new Map<string, Session>();
  databasesByDdl.set(run, sessions);
  const session = sessions.get(path) ?? await runDdl(path, name.schema, run);
  sessions.set(path, session);
  const table = await session.describeTable(name);
  if (table) return { session, table };
  throw source.error(name, `${path} does not create the table ${showTable(name)}.`);
}

/** An empty likeness of a database's table, with the defaults of the columns that a load lacks. */
export async function tableLike(
  original: Table,
  dialect: Dialect,
  supplied: Column[],
  run: Run,
): Promise<{ session: Session; table: Table }> {
  const refusal = (problem: string) =>
    usageError(
      `Cannot write only the archive of ${showTable(original)}: ${problem}. ` +
        "Describe the table with DDLFILE, or load it as well.",
    );
  const session = await openOwned(run);
  const columns = original.columns.map((column) => (
    { ...column, default: positionOf(supplied, column.name) < 0 ? column.default : undefined }
  ));
  for (const { name, generated, default: initial = "NULL" } of columns) {
    if (generated) throw refusal(`only the database can compute column ${name}`);
    await session.describe(`SELECT ${initial}`).catch(() => {
      throw refusal(`the default of column ${name}, ${initial}, needs the database`);
    });
  }
  const table = await createTable(session, { name: original.name, columns }, dialect);
  await session.execute("BEGIN");
  return { session, table };
}

async function openOwned(run: Run): Promise<Session> {
  const session = await openScratchDatabase(run);
  run.context.signal.addEventListener("abort", () => session.cancel());
  const close = () => session.close().catch(() => {});
  run.outputs.push({ commit: close, abort: close });
  return session;
}

async function runDdl(path: string, schema: string | undefined, run: Run): Promise<Session> {
  run.protect(path);
  const text = readDdl(path);
  const session = await openOwned(run);
  let from = 0;
  for (const sql of splitStatements(text)) {
    const start = text.indexOf(sql, from);
    from = start + sql.length;
    if (/^(BEGIN|START|COMMIT|END)\b/i.test(sql)) continue;
    await session.execute(sql).catch(async (error) => {
      // A table's DDL is usually written for a database that has its schema.
      if (schema === undefined || (error as SandkitError).sqlState !== NO_SUCH_SCHEMA) throw error;
      await session.execute(`CREATE SCHEMA IF NOT EXISTS ${quoteName(schema)}`);
      await session.execute(sql);
    }).catch((error) => {
      const line = text.slice(0, start).split("\n").length;
      throw usageError(`${path}, line ${line}: ${messageOf(error)}`);
    });
  }
  await session.execute("BEGIN");
  return session;
}

function readDdl(path: string): string {
  try {
    return readTextFile(path, MAX_DDL_BYTES);
  } catch (error) {
    throw usageError(`Cannot read the DDLFILE ${path}: ${messageOf(error)}.`);
  }
}
