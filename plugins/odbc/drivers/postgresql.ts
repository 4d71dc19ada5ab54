// psqlODBC, in its ANSI and Unicode builds.
import { parseColumnType } from "../../../core/mod.ts";
import { SQL } from "../api.ts";
import { type Described, standardPlan, standardType } from "../describe.ts";
import type { Driver } from "./driver.ts";

const TYPES: Record<string, string> = {
  bool: "BOOLEAN",
  int8: "BIGINT",
  oid: "BIGINT",
  timestamptz: "TIMESTAMPTZ",
  timetz: "VARCHAR",
  money: "DECIMAL(38,10)",
  json: "JSON",
  jsonb: "JSON",
};

/**
 * The driver takes these apart and puts them together again. That drops zones and BC, and turns
 * infinity into the year 9999.
 */
const REWRITTEN = ["date", "time", "timetz", "timestamp", "interval", "bool", "uuid", "int2vector"];

export const postgresql: Driver = {
  library: /psqlodbc|postgresql/i,
  defaults: [
    // Without a cursor the driver holds the whole result in memory.
    [["UseDeclareFetch", "B6"], "1"],
    // It then reads as many rows at a time as a block asks for, but no fewer than this.
    [["Fetch", "A7"], "1"],
  ],
  required: { LFConversion: "0", BoolsAsChar: "0", ByteaAsLongVarBinary: "1", Parse: "0" },
  setUp: ["SET client_encoding = 'UTF8'", "SET extra_float_digits = 3"],

  plan(column) {
    const plan = standardPlan(column, typeOf(column));
    if (plan.type.kind === "blob") return plan;
    // Text arrives as UTF-8, and floats as the server spells them, so neither needs converting.
    return { ...plan, form: SQL.C_CHAR, width: plan.type.kind === "float" ? 32 : plan.width };
  },

  select(query, columns) {
    const names = columns.map((_, index) => `c${index}`);
    const values = columns.map(({ typeName }, index) => exactText(names[index], typeName));
    return `SELECT ${values.join(", ")} FROM (\n${query}\n) AS q(${names.join(", ")})`;
  },
};

function typeOf(column: Described) {
  const { typeName, size, scale } = column;
  // This is what the driver reports for a NUMERIC that has no declared precision.
  const isOpen = typeName === "numeric" && size === 28 && scale === 6;
  const sql = isOpen ? "DECIMAL(38,10)" : Object.hasOwn(TYPES, typeName) && TYPES[typeName];
  return sql ? parseColumnType(sql) : standardType({ ...column, unsigned: false });
}

function exactText(name: string, typeName: string): string {
  if (typeName === "money") return `${name}::numeric`;
  if (typeName !== "timestamptz") return REWRITTEN.includes(typeName) ? `${name}::text` : name;
  // In UTC, since old dates in the session's zone have offsets with seconds.
  const utc = `replace((${name} AT TIME ZONE 'UTC')::text || '+00', ' BC+00', '+00 BC')`;
  return `CASE WHEN isfinite(${name}) THEN ${utc} ELSE ${name}::text END`;
}
