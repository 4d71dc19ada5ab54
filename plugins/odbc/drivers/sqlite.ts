// The SQLite 3 ODBC driver. A column may hold a value of any type and length, whatever it declares.
import { type ColumnType, parseColumnType, TEXT_TYPE } from "../../../core/mod.ts";
import { SQL } from "../api.ts";
import type { Described } from "../describe.ts";
import type { Driver } from "./driver.ts";

/** Two noncharacters, which Unicode reserves for a program's internal use. */
const HEX_MARK = "\ufdd0\ufdef";

export const sqlite: Driver = {
  library: /sqlite3/i,
  defaults: [
    // Without it the driver holds the whole result in memory.
    [["StepAPI"], "1"],
    // A mistyped path would make an empty database.
    [["NoCreat"], "1"],
  ],
  required: { BigInt: "1" },
  setUp: [],
  looseSizes: true,
  cannotCancel: true,
  hexMark: HEX_MARK,

  plan: (column) => ({ name: column.name, type: typeOf(column), form: SQL.C_CHAR }),

  select(query, columns) {
    const names = columns.map((_, index) => `c${index}`);
    const values = columns.map((column, index) => exactText(names[index], typeOf(column)));
    return `SELECT ${values.join(", ")} FROM (WITH "sandkit rows"(${names.join(", ")}) AS ` +
      `(\n${query}\n) SELECT * FROM "sandkit rows")`;
  },
};

/** Every integer has 64 bits and every float is a double. Lengths are not enforced. */
function typeOf({ typeName, size, scale }: Described): ColumnType {
  const declared = parseColumnType(typeName);
  if (typeName.includes("int")) return parseColumnType("BIGINT");
  if (/real|floa|doub/.test(typeName)) return parseColumnType("DOUBLE");
  if (declared.kind === "decimal") {
    const isSized = size <= 38 && scale <= size && size > 0;
    return parseColumnType(isSized ? `DECIMAL(${size},${scale})` : "DOUBLE");
  }
  return declared.kind === "text" || declared.kind === "other" ? TEXT_TYPE : declared;
}

/** The driver cuts text at a NUL, spells a BLOB as X'..' and keeps 15 digits of a float. */
function exactText(name: string, { kind }: ColumnType): string {
  const hex = `'${HEX_MARK}' || hex(${name})`;
  // A decimal is stored as a float, and 15 digits are what give it back.
  const real = kind === "decimal" ? "" : `WHEN 'real' THEN quote(${name}) `;
  return `CASE typeof(${name}) WHEN 'integer' THEN ${name} ` +
    `WHEN 'text' THEN CASE WHEN instr(${name}, char(0)) THEN ${hex} ELSE ${name} END ` +
    `${real}WHEN 'blob' THEN ${hex} ELSE ${name} END`;
}
