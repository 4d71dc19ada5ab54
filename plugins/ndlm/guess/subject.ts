// The steps that `load` and `guess` share before any record is profiled.
import { existsSync } from "node:fs";
import {
  messageOf,
  queryRows,
  SandkitError,
  schemeOf,
  showTable,
  usageError,
} from "../../../core/mod.ts";
import { DatePicture } from "../convert/date_picture.ts";
import { type ByteInput, listInputs, nameOf } from "../import/inputs.ts";
import type { Run } from "../run/run.ts";
import type { Subject } from "./guess.ts";
import { parseTableName, tableNameFor } from "./names.ts";
import type { GuessOptions } from "./options.ts";
import { bareNames, postgresTableName } from "./postgres_spelling.ts";
import { rereadable } from "./source_bytes.ts";
import { findSources } from "./sources.ts";
import { Survey } from "./survey.ts";

const FIND_SCHEMA = "SELECT 1 FROM pg_catalog.pg_namespace WHERE nspname = $1";

/** Finds the inputs, their layouts and the table. A database that is missing is not created. */
export async function findSubject(
  locations: string[],
  given: GuessOptions,
  run: Run,
): Promise<Subject> {
  checkOptions(given);
  const named = given.table === undefined ? undefined : parseTableName(given.table);
  const listed = await listInputs(locations, run, run.flags);
  let name = named ?? tableNameFor(listed);
  // The pipe's writer may be a query that holds this very database until it has finished.
  const inputs: ByteInput[] = await Promise.all(listed.map(rereadable));
  const { db } = given;
  const hasDatabase = db !== undefined && (schemeOf(db) !== "file" || existsSync(db));
  const session = hasDatabase ? await run.session() : undefined;
  const isPostgres = session?.dialect === "postgres";
  let existing = await session?.describeTable(name);
  if (isPostgres && !existing) {
    name = postgresTableName(name, given.table);
    existing = await session.describeTable(name);
  }
  if (existing && (given.allText || given.type)) {
    throw usageError(`--type and --all-text are for a new table, and ${showTable(name)} exists.`);
  }
  const { sources, columns } = await findSources(inputs, given, existing);
  const loaded = new Set(sources.map(({ input }) => input));
  const empty = inputs.filter((input) => !loaded.has(input));
  if (sources.length === 0 && !existing) {
    throw new SandkitError(`Cannot make a table from ${nameOf(empty[0])}: it has no rows.`);
  }
  for (const input of empty) run.warn(`${nameOf(input)} has no rows.`);
  const subject = { name, existing, columns, survey: new Survey(sources, given), given };
  if (!isPostgres || existing) return subject;
  bareNames(columns.map(({ name }) => name)).forEach((name, i) => columns[i].name = name);
  const schemas = await queryRows(session, FIND_SCHEMA, [name.schema ?? null]);
  return { ...subject, postgres: { hasSchema: schemas.length > 0 } };
}

function checkOptions(
  { dateFormat, dateOrder, delimiter = "", quote = '"', escape }: GuessOptions,
): void {
  if (dateFormat !== undefined && dateOrder) {
    throw usageError("Give --date-format or --date-order, not both.");
  }
  if (escape && !quote) throw usageError("--escape works inside quotes, so it needs a --quote.");
  if ([quote, escape].some((sign) => sign && delimiter.includes(sign))) {
    throw usageError("--delimiter cannot hold the character of --quote or --escape.");
  }
  try {
    if (dateFormat !== undefined) DatePicture.forReading(dateFormat);
  } catch (error) {
    throw usageError(messageOf(error));
  }
}
