// `load` and `guess` for a row source. Nothing is guessed: the source states its columns.
import { existsSync } from "node:fs";
import { type Column, didYouMean, schemeOf, showTable, type Table } from "../../../core/mod.ts";
import {
  queryRows,
  type Session,
  splitStatements,
  TEXT_TYPE,
  usageError,
} from "../../../core/mod.ts";
import { looseName, parseTableName, tableNameFor } from "../guess/names.ts";
import type { GuessOptions } from "../guess/options.ts";
import { bareNames, postgresTableName } from "../guess/postgres_spelling.ts";
import { createStatements } from "../guess/script_text.ts";
import type { Job, Run } from "../run/run.ts";
import type { ImportScript } from "../script/ast.ts";
import { parseScriptText } from "../script/parse.ts";
import { spellLocation, spellName } from "../script/spelling.ts";
import { planRows } from "./plan_rows.ts";
import { openRows, type RowInput, sourceOf } from "./row_input.ts";

const FILE_OPTIONS = [
  ...["delimiter", "quote", "escape", "encoding", "header", "skip", "null"],
  ...["dateFormat", "dateOrder", "decimalPoint", "skipIf"],
] as (keyof GuessOptions)[];

interface RowLoad {
  input: RowInput;
  table: Table;
  /** What makes the table. Empty if it exists. */
  statements: string[];
  /** The table's column for each of the source's. */
  targets: Column[];
}

/** Whether the arguments name a row source, and not files. Refuses options of the other kind. */
export function namesRowSource(locations: string[], given: GuessOptions, run: Run): boolean {
  if (!locations.some((location) => sourceOf(location, run.context.registry))) {
    if (given.query === undefined) return false;
    throw usageError("--query is for a row source, such as 'odbc:DSN=name', not for files.");
  }
  if (locations.length > 1) throw usageError("Load one row source at a time, with no files.");
  const option = FILE_OPTIONS.find((name) => given[name] !== undefined);
  if (!option) return true;
  const flag = option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  throw usageError(`--${flag} is for files, not for a row source.`);
}

/** Makes the table inside the run's transaction if there is none, and plans the import. */
export async function planRowLoad(location: string, given: GuessOptions, run: Run): Promise<Job[]> {
  const load = await prepare(location, given, run);
  let { table } = load;
  if (load.statements.length > 0 && !run.flags.dryRun) {
    const session = await run.session();
    for (const statement of load.statements) await session.execute(statement);
    table = (await session.describeTable(table))!;
  }
  const { source, scripts } = parseScriptText(scriptText(load), "the guessed script");
  const setup = { run, source, flags: run.flags };
  return [await planRows(scripts[0] as ImportScript, setup, [load.input], table)];
}

/** The script that does what `load` would, with the CREATE TABLE in a comment. */
export async function guessRows(location: string, given: GuessOptions, run: Run): Promise<string> {
  try {
    const load = await prepare(location, given, run);
    const comment = load.statements.map((sql) => `${sql};`.replace(/^/gm, "-- ") + "\n").join("");
    return comment + scriptText(load, given.query && splitStatements(given.query).join(";\n"));
  } finally {
    for (const output of run.outputs) await output.abort();
  }
}

async function prepare(location: string, given: GuessOptions, run: Run): Promise<RowLoad> {
  const { db, query } = given;
  const path = /^[^:]+:(?:\/\/)?([^=@;?]+)$/.exec(location)?.[1];
  if (given.table === undefined && (query !== undefined || !path)) {
    throw usageError("Name the table to load with --table.");
  }
  const name = given.table === undefined
    ? tableNameFor([{ location: path! }])
    : parseTableName(given.table);
  const input = await openRows({ location, query, table: name.name }, run);
  const hasDatabase = db !== undefined && (schemeOf(db) !== "file" || existsSync(db));
  const session = hasDatabase ? await run.session() : undefined;
  const existing = await session?.describeTable(name);
  if (!existing) {
    const table = { ...name, columns: retyped(input.columns, given) };
    const made = session?.dialect === "postgres"
      ? await forPostgres(table, session, given.table)
      : { table, statements: createStatements(table) };
    return { input, ...made, targets: made.table.columns };
  }
  if (given.allText || given.type) {
    throw usageError(`--type and --all-text are for a new table, and ${showTable(name)} exists.`);
  }
  return { input, table: existing, statements: [], targets: matchColumns(input, existing) };
}

/** The new table, with names and types as PostgreSQL likes them. */
async function forPostgres(
  plain: Table,
  session: Session,
  written?: string,
): Promise<Pick<RowLoad, "table" | "statements">> {
  const names = bareNames(plain.columns.map(({ name }) => name));
  const columns = plain.columns.map(({ type }, index) => ({ name: names[index], type }));
  const table = { ...postgresTableName(plain, written), columns };
  const lookup = "SELECT 1 FROM pg_namespace WHERE nspname = $1";
  const hasSchema = (await queryRows(session, lookup, [table.schema ?? ""])).length > 0;
  return { table, statements: createStatements(table, { hasSchema }) };
}

function retyped(sourceColumns: Column[], { allText, type: types = [] }: GuessOptions): Column[] {
  const columns = sourceColumns.map(({ name, type }) => ({
    name,
    type: allText ? TEXT_TYPE : type,
  }));
  for (const { column: name, type } of types) {
    const column = columns.find((column) => column.name.toLowerCase() === name.toLowerCase());
    const hint = didYouMean(name, columns.map(({ name }) => name));
    if (!column) throw usageError(`--type names ${name}, which is no column of the source.${hint}`);
    column.type = type;
  }
  return columns;
}

/** Exact names are matched first, so that a loose match cannot take another's column. */
function matchColumns({ columns, location }: RowInput, table: Table): Column[] {
  const free = new Set(table.columns.filter(({ generated }) => !generated));
  const take = (name: string, fold: (name: string) => string) => {
    const column = free.values().find((column) => fold(column.name) === fold(name));
    if (column) free.delete(column);
    return column;
  };
  const exact = columns.map(({ name }) => take(name, (name) => name.toLowerCase()));
  return columns.map(({ name }, index) => {
    const column = exact[index] ?? take(name, looseName);
    if (column) return column;
    throw usageError(
      `Cannot load ${location}: ${showTable(table)} has no column ${name}.` +
        `${didYouMean(name, [...free].map(({ name }) => name))} Add the column, or rename it ` +
        "in the source.",
    );
  });
}

function scriptText({ input, table, targets }: RowLoad, query?: string): string {
  const names = targets.map(({ name }) => spellName(name));
  const width = Math.min(24, Math.max(...names.map(({ length }) => length)));
  const lines = [
    ...query ? [`${query};`] : [],
    `${table.schema === undefined ? "" : `${spellName(table.schema)}.`}${spellName(table.name)} {`,
    ...input.columns.map(({ name }, i) => `  ${names[i].padEnd(width)}  ${spellName(name)}`),
    "}",
  ];
  const body = lines.map((line) => `  ${line}\n`).join("");
  return `IMPORT ${spellLocation(input.publicLocation)}\n{\n${body}}\n`;
}
