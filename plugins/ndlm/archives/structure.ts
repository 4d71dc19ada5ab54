// Carries a table's structure between archives and databases.
import {
  type Batch,
  type Column,
  type ColumnType,
  isNull,
  type Refusal,
} from "../../../core/mod.ts";
import { parseColumnType, quoteName, quoteTable, type Session } from "../../../core/mod.ts";
import type { Table, Vector } from "../../../core/mod.ts";

export type Dialect = Session["dialect"];

const POSTGRES_TYPES: Record<string, string> = {
  TINYINT: "SMALLINT",
  UTINYINT: "SMALLINT",
  USMALLINT: "INTEGER",
  UINTEGER: "BIGINT",
  UBIGINT: "NUMERIC(20,0)",
  HUGEINT: "NUMERIC(39,0)",
  UHUGEINT: "NUMERIC(39,0)",
  DOUBLE: "DOUBLE PRECISION",
  BLOB: "BYTEA",
  TIMESTAMP_S: "TIMESTAMP(0)",
  TIMESTAMP_MS: "TIMESTAMP(3)",
};

/** How a database spells a type that holds all values of `type`, in vectors of the same layout. */
function spellType(type: ColumnType, from: Dialect, to: Dialect): string {
  if (type.kind === "other") return from === to ? type.sql : "VARCHAR";
  if (to === "postgres") return POSTGRES_TYPES[type.sql] ?? type.sql;
  if (type.precision! > 38) return "VARCHAR";
  const { sql } = parseColumnType(type.sql);
  return type.kind.startsWith("time") ? sql.replace(/\(\d+\)/, "") : sql;
}

/** Whether a column of type `to` takes every value of type `from` unchanged. */
export function typeFits(from: ColumnType, to: ColumnType): boolean {
  if (from.sql === to.sql) return true;
  if (from.kind !== to.kind) return false;
  if (from.kind === "text") return (from.length ?? Infinity) <= (to.length ?? Infinity);
  if (from.kind.startsWith("time")) return (from.scale ?? 6) <= (to.scale ?? 6);
  return plainSpelling(from) === plainSpelling(to);
}

/** {@link typeFits} for types that different kinds of database may have spelled. */
export function fitsAcross(
  source: Dialect,
  target: Dialect,
): (from: ColumnType, to: ColumnType) => boolean {
  return (from: ColumnType, to: ColumnType): boolean =>
    typeFits(from, to) ||
    source !== target && typeFits(parseColumnType(spellType(from, source, target)), to);
}

/** Makes a table with the given columns, whose types `dialect` spelled. */
export async function createTable(
  session: Session,
  table: Table,
  dialect: Dialect,
): Promise<Table> {
  const columns = table.columns.map(({ name, type, notNull, default: initial }) =>
    `${quoteName(name)} ${spellType(type, dialect, session.dialect)}` +
    `${notNull ? " NOT NULL" : ""}${initial === undefined ? "" : ` DEFAULT (${initial})`}`
  );
  if (table.schema !== undefined && !await hasSchema(session, table.schema)) {
    await session.execute(`CREATE SCHEMA IF NOT EXISTS ${quoteName(table.schema)}`);
  }
  await session.execute(`CREATE TABLE ${quoteTable(table)} (${columns.join(", ")})`);
  return (await session.describeTable(table))!;
}

/** The position of a column, ignoring case, or -1. */
export function positionOf(columns: Column[], name: string): number {
  return columns.findIndex((column) => column.name.toLowerCase() === name.toLowerCase());
}

/** The first value that breaks its column's NOT NULL or declared length. */
export function findMisfit({ rows, vectors }: Batch, columns: Column[]): Refusal | undefined {
  for (const [i, { name, notNull, type }] of columns.entries()) {
    const vector = vectors[i];
    const { length = Infinity } = type;
    if (!(notNull && vector.validity) && length === Infinity) continue;
    for (let row = 0; row < rows; row++) {
      if (isNull(vector, row)) {
        if (notNull) return { row, reason: `column ${name} is NOT NULL, and the value is NULL` };
      } else if (length < Infinity && isLonger(vector, row, length)) {
        return { row, reason: `the value is too long for column ${name}, which is ${type.sql}` };
      }
    }
  }
}

function isLonger({ values, bytes }: Vector, row: number, length: number): boolean {
  const [start, end] = [values[row] as number, values[row + 1] as number];
  if (end - start <= length) return false;
  let characters = 0;
  for (let at = start; at < end; at++) if ((bytes![at] & 0xc0) !== 0x80) characters++;
  return characters > length;
}

/** A catalog and a query's result spell one type in slightly different ways. */
function plainSpelling({ kind, sql }: ColumnType): string {
  if (kind !== "other") return sql === "NUMERIC" ? sql : parseColumnType(sql).sql;
  return sql.replace(
    /'(?:[^']|'')*'|[^']+/g,
    (part) =>
      part[0] === "'"
        ? part
        : part.toUpperCase().replace(/ WITH TIME ZONE/g, "TZ").replace(/["\s]/g, ""),
  );
}

/** Even `CREATE SCHEMA IF NOT EXISTS` needs a right that a user who makes tables may lack. */
async function hasSchema(session: Session, schema: string): Promise<boolean> {
  const name = session.dialect === "sandkit"
    ? "lower(schema_name) = lower($1)"
    : "schema_name = $1";
  const sql = `SELECT 1 FROM information_schema.schemata WHERE ${name}`;
  const batches = await Array.fromAsync((await session.execute(sql, [schema])).batches);
  return batches.some(({ rows }) => rows > 0);
}
