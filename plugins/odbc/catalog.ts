// What `copy` needs to know of a database: its tables and their keys.
import { type TableName, usageError } from "../../core/mod.ts";
import { type ForeignKey, keylessTable } from "../../lib/database/source_database.ts";
import type { SourceTable } from "../../lib/database/source_database.ts";
import { attempt } from "../../lib/system/attempt.ts";
import { SQL, textFormOf } from "./client/api.ts";
import { ask } from "./client/ask.ts";
import { askCatalog, type Place } from "./client/catalog_calls.ts";
import type { Connection } from "./client/connection.ts";
import type { Driver } from "./drivers/driver.ts";
import type { Catalog } from "./messages.ts";

type Rows = (string | null)[][];
type Ask = (name: Parameters<typeof askCatalog>[1]) => Rows;

const SYSTEM_SCHEMA = /^(information_schema|sys|pg_.*)$/i;
/** SQL_CASCADE, SQL_SET_NULL and SQL_SET_DEFAULT. */
const ACTIONS = ["0", "2", "4"];

export function readCatalog(connection: Connection, driver: Driver): Catalog {
  const form = textFormOf(driver.text);
  const all = askCatalog(connection, "SQLTables", [null, null, null], form)
    .filter(([, schema, name, kind]) =>
      !SYSTEM_SCHEMA.test(schema ?? "") && !/^sqlite_/.test(name!) && !/SYSTEM|TEMP/i.test(kind!)
    );
  const quote = connection.info(SQL.IDENTIFIER_QUOTE_CHAR).trim() || '"';
  const catalog: Catalog = { tables: [], omissions: [], quote };
  const partial = driver.partialIndexes ? ask(connection, driver.partialIndexes).flat() : [];
  for (const row of ofOwnDatabase(all, connection.info(SQL.DATABASE_NAME))) {
    const [place, kind] = [row.slice(0, 3), row[3]!.toLowerCase()];
    const table = keylessTable(nameAt(place));
    const omit = (kind: string, name: string) =>
      void catalog.omissions.push({ kind, name, of: nameAt(place) });
    if (!/^(base |partitioned )?table$/.test(kind)) {
      omit(kind.endsWith("view") ? "views" : `objects of the kind ${kind}`, table.name);
      continue;
    }
    const about: Ask = (name) => {
      // SQLColumns takes patterns, in which `_` fits a backslash too.
      const given = name === "SQLColumns"
        ? [place[0], ...place.slice(1).map((part) => part && part.replaceAll("\\", "_"))]
        : place;
      const rows = attempt(() => askCatalog(connection, name, given, form));
      if (!rows) omit(`what the driver's ${name} does not tell`, table.name);
      return rows ?? [];
    };
    describe(table, about, partial, omit);
    catalog.tables.push(table);
  }
  findParents(catalog.tables);
  const schemas = new Set(catalog.tables.map(({ schema }) => schema));
  catalog.defaultSchema = ["public", "PUBLIC", "dbo", connection.info(SQL.USER_NAME).toUpperCase()]
    .find((schema) => schemas.has(schema));
  catalog.omissions.push({ kind: "not looked for", name: "checks, triggers and routines" });
  return catalog;
}

/** Some drivers list the tables of every database of their server. */
function ofOwnDatabase(tables: Rows, own: string): Rows {
  const kept = tables.filter(([database]) => !database || database === own);
  if (kept.length > 0 || new Set(tables.map(([database]) => database)).size < 2) {
    return kept.length > 0 ? kept : tables;
  }
  throw usageError("the server has several databases. Name one with Database=NAME.");
}

function nameAt([, schema, name]: Place): TableName {
  return { schema: schema || undefined, name: name! };
}

function describe(
  table: SourceTable,
  about: Ask,
  partialIndexes: (string | null)[],
  omit: (kind: string, name: string) => void,
): void {
  const columns = about("SQLColumns")
    .filter((row) => row[2] === table.name && nameAt(row).schema === table.schema);
  for (const row of columns) {
    if (row[10] === "0") table.required.push(row[3]!);
    if (row[12] && !/^null$/i.test(row[12])) omit("defaults", `${table.name}.${row[3]}`);
  }
  const primary = inOrder(about("SQLPrimaryKeys"), 4);
  table.primaryKey = primary.map((row) => row[3]!);
  const indexes = Map.groupBy(about("SQLStatistics").filter((row) => row[5]), (row) => row[5]!);
  for (const [name, rows] of indexes) {
    const key = inOrder(rows, 7).map((row) => row[8]!);
    const isKey = rows[0][3] === "0" && !rows[0][12] && !partialIndexes.includes(name) &&
      key.every((column) => columns.some((row) => row[3] === column));
    const isKnown = (other: string[]) => `${other.toSorted()}` === `${key.toSorted()}`;
    if (!isKey) omit("indexes", name);
    // Some drivers tell the order of a primary key's columns only here.
    else if (isKnown(table.primaryKey) && name === (primary[0][5] || name)) table.primaryKey = key;
    else if (![table.primaryKey, ...table.uniqueKeys].some(isKnown)) table.uniqueKeys.push(key);
  }
  const links = about("SQLForeignKeys");
  table.foreignKeys = foreignKeysOf(links);
  for (const row of links) {
    if (row[8] !== "1" || !ACTIONS.includes(row[9]!) && !ACTIONS.includes(row[10]!)) continue;
    omit("actions and options of keys", row[11] || `${table.name}.${row[7]}`);
  }
}

function inOrder(rows: Rows, position: number): Rows {
  return rows.toSorted((a, b) => Number(a[position]) - Number(b[position]));
}

/** A row is one column of a key. A key may have no name, and its rows need not be neighbours. */
function foreignKeysOf(rows: Rows): ForeignKey[] {
  const keys: (ForeignKey & { id: string })[] = [];
  for (const row of rows) {
    const [id, position] = [JSON.stringify([row[1], row[2], row[11]]), Number(row[8])];
    let key = keys.findLast((key) => key.id === id && key.columns.length === position - 1);
    // A table of another database is not the one of that name here.
    const isForeign = row[0] && row[4] && row[0] !== row[4];
    const parent = isForeign ? { schema: row[0]!, name: row[2]! } : nameAt(row);
    if (!key) keys.push(key = { id, columns: [], parent, parentColumns: [] });
    key.columns.push(row[7]!);
    if (row[3]) key.parentColumns.push(row[3]);
  }
  return keys;
}

/** SQLite gives a parent's name in the case in which the key was written. */
function findParents(tables: SourceTable[]): void {
  for (const { parent } of tables.flatMap(({ foreignKeys }) => foreignKeys)) {
    const alike = tables.filter(({ schema, name }) =>
      schema === parent.schema && name.toLowerCase() === parent.name.toLowerCase()
    );
    if (alike.length === 1) parent.name = alike[0].name;
  }
}
