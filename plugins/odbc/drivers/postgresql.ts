// psqlODBC, in its ANSI and Unicode builds.
import { type ColumnType, parseColumnType } from "../../../core/mod.ts";
import { attempt } from "../../../lib/system/attempt.ts";
import { OPEN_DECIMAL } from "../../../lib/values/open_decimal.ts";
import { SQL } from "../client/api.ts";
import { ask } from "../client/ask.ts";
import { standardPlan, standardType } from "../client/column_plan.ts";
import type { Described } from "../client/describe.ts";
import { aliasesOf, subquery, type WrappingDriver } from "./driver.ts";
import { nserv } from "./nserv.ts";
import { paysToPack, recordPacking } from "./record_rows.ts";

/** The attribute behind UseDeclareFetch. */
const USE_DECLARE_FETCH = 65539;

const ZONED = "timestamp with time zone";

/** In bytes, of which a character may take four. The driver says 255 for a varchar of any length. */
const SHORT_TEXT = 4 * 254;

const TYPES = new Map([
  ["boolean", "BOOLEAN"],
  ["bigint", "BIGINT"],
  ["oid", "BIGINT"],
  [ZONED, "TIMESTAMPTZ"],
  ["json", "JSON"],
  ["jsonb", "JSON"],
]);

/**
 * The driver takes these apart and puts them together again. That drops zones and BC, and turns
 * infinity into the year 9999.
 */
const REWRITTEN = /^(date|time.* zone|interval|boolean|uuid|int2vector)$/;

export const postgresql: WrappingDriver = {
  library: /psqlodbc|podbc\d/i,
  defaults: [
    // Without a cursor the driver holds the whole result in memory.
    [["UseDeclareFetch", "B6"], "1"],
    // It then reads as many rows at a time as a block asks for, but no fewer than this.
    [["Fetch", "A7"], "1"],
  ],
  required: { LFConversion: "0", BoolsAsChar: "0", ByteaAsLongVarBinary: "1", Parse: "0" },
  setUp: [
    "SET client_encoding = 'UTF8'",
    "SET extra_float_digits = 3",
    // The driver cannot cancel a fetch. With this, the server stops once sandkit has gone.
    "SET client_connection_check_interval = 250",
  ],
  text: "utf-8",
  hasSnapshots: true,
  partialIndexes: `SELECT relname FROM pg_catalog.pg_index
    JOIN pg_catalog.pg_class c ON c.oid = indexrelid WHERE indpred IS NOT NULL`,
  rereads: "block",

  adapt(connection, warn) {
    const askVersion = () => ask(connection, "SELECT version()")[0][0]!;
    let version = attempt(askVersion);
    if (version === undefined) {
      connection.setAttribute(USE_DECLARE_FETCH, 0);
      version = askVersion();
      warn("the server has no cursors, so the driver holds the whole result in memory.");
    }
    if (version.includes("(sandkit ")) return { ...postgresql, ...nserv };
    // Other servers that use this driver, such as Redshift, need not know records.
    return /^PostgreSQL \d\d/.test(version) ? { ...postgresql, ...inRecords } : postgresql;
  },

  typeNames(query, columns, ask) {
    const names = aliasesOf(columns);
    // COALESCE turns a domain into its base type. The outer join makes one row from none.
    const types = names.map((name) => `pg_typeof(COALESCE(${name}, NULL))::text`);
    const none = `(SELECT * FROM (\n${query}\n) AS q LIMIT 0) AS q(${names})`;
    return ask(`SELECT ${types} FROM (SELECT 1) AS one LEFT JOIN ${none} ON true`)[0] as string[];
  },

  plan(column) {
    const plan = standardPlan(column, typeOf(column));
    if (plan.type.kind === "blob") return plan;
    // Text arrives as UTF-8, and floats as the server prints them, so neither needs converting.
    return { ...plan, form: SQL.C_CHAR, width: plan.type.kind === "float" ? 32 : plan.width };
  },

  select(query, columns) {
    const names = aliasesOf(columns);
    const values = columns.map(({ typeName }, index) => exactText(names[index], typeName));
    return `SELECT ${values} FROM ${subquery(query, columns)}`;
  },
};

const inRecords: Pick<WrappingDriver, "select" | "packing"> = {
  select(query, columns) {
    const isPacked = packedOf(columns);
    if (!isPacked) return postgresql.select(query, columns);
    const names = aliasesOf(columns);
    const [fields, others]: string[][] = [[], []];
    columns.forEach(({ typeName }, index) => {
      // In a record the driver cannot alter a date, which thus needs no cast.
      const isPlain = isPacked[index] && /^(date|time.* without .*)$/.test(typeName);
      const value = isPlain ? names[index] : exactText(names[index], typeName);
      (isPacked[index] ? fields : others).push(value);
    });
    return `SELECT ${[`ROW(${fields})::text`, ...others]} FROM ${subquery(query, columns)}`;
  },

  packing(columns, plans) {
    const isPacked = packedOf(columns);
    return isPacked && recordPacking(plans, isPacked);
  },
};

/** Which columns go into a record, if there are enough for it to pay. */
function packedOf(columns: Described[]): boolean[] | undefined {
  const isPacked = columns.map((column) => {
    const { type, width = Infinity } = postgresql.plan!(column);
    if (type.kind === "text") return column.typeName.startsWith("character") && width <= SHORT_TEXT;
    return type.kind !== "blob" && type.kind !== "json";
  });
  return paysToPack(isPacked) ? isPacked : undefined;
}

function typeOf(column: Described): ColumnType {
  const { typeName, size, scale } = column;
  // This is what the driver reports for a NUMERIC that has no declared precision.
  const isOpen = typeName === "numeric" && size === 28 && scale === 6;
  if (isOpen || typeName === "money") return OPEN_DECIMAL;
  const sql = TYPES.get(typeName);
  return sql ? parseColumnType(sql) : standardType({ ...column, unsigned: false });
}

function exactText(name: string, typeName: string): string {
  if (typeName === "money") return `${name}::numeric`;
  if (typeName !== ZONED) return REWRITTEN.test(typeName) ? `${name}::text` : name;
  // In UTC, since old dates in the session's zone have offsets with seconds.
  const utc = `replace((${name} AT TIME ZONE 'UTC')::text || '+00', ' BC+00', '+00 BC')`;
  return `CASE WHEN isfinite(${name}) THEN ${utc} ELSE ${name}::text END`;
}
