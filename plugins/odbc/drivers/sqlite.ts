// The SQLite 3 ODBC driver. A column may hold a value of any type and length, whatever it declares.
import { type ColumnType, parseColumnType, TEXT_TYPE } from "../../../core/mod.ts";
import { SQL } from "../api.ts";
import { type Described, OPEN_DECIMAL } from "../describe.ts";
import { aliasesOf, type Driver } from "./driver.ts";

/** Two noncharacters, which Unicode reserves for a program's internal use. */
const HEX_MARK = "\ufdd0\ufdef";

/** How many rows settle the type of a column that declares none. */
const SAMPLE_ROWS = 1000;

/** By the kinds of value in the sample, in alphabetical order. */
const SAMPLED_TYPES = new Map([
  ["integer", "bigint"],
  ["integer,real", "double"],
  ["real", "double"],
  ["blob", "blob"],
]);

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

  typeNames(query, columns, ask) {
    const names = aliasesOf(columns);
    ask(`CREATE TEMP VIEW "sandkit rows"(${names}) AS\n${query}`);
    const declared = ask("SELECT lower(type) FROM pragma_table_info('sandkit rows')");
    // Newer versions of SQLite call a view's untyped column a BLOB, and the driver does not.
    const isOpen = (index: number) =>
      !declared[index][0] || declared[index][0] === "blob" && columns[index].typeName !== "blob";
    const open = names.filter((_, index) => isOpen(index));
    const kinds = open.map((name) => `group_concat(DISTINCT nullif(typeof(${name}), 'null'))`);
    const sample = `(SELECT ${open} FROM "sandkit rows" LIMIT ${SAMPLE_ROWS})`;
    const [seen] = open.length > 0 ? ask(`SELECT ${kinds} FROM ${sample}`) : [[]];
    return declared.map(([type], index) =>
      isOpen(index) ? SAMPLED_TYPES.get(String(seen.shift()?.split(",").sort())) ?? "text" : type!
    );
  },

  plan: (column) => ({ name: column.name, type: typeOf(column), form: SQL.C_CHAR }),

  select: (_, columns) => `SELECT ${aliasesOf(columns).map(exactText)} FROM "sandkit rows"`,
};

/** Every integer has 64 bits and every float is a double. Lengths are not enforced. */
function typeOf({ typeName }: Described): ColumnType {
  const declared = parseColumnType(typeName);
  if (/int(?!erval)/.test(typeName)) return parseColumnType("BIGINT");
  if (/real|floa|doub/.test(typeName)) return parseColumnType("DOUBLE");
  if (declared.kind === "decimal" && !typeName.includes("(")) return parseColumnType(OPEN_DECIMAL);
  return declared.kind === "text" || declared.kind === "other" ? TEXT_TYPE : declared;
}

/** The driver cuts text at a NUL, spells a BLOB as X'..' and keeps 15 digits of a float. */
function exactText(name: string): string {
  const hex = `'${HEX_MARK}' || hex(${name})`;
  return `CASE typeof(${name}) WHEN 'integer' THEN ${name} ` +
    `WHEN 'text' THEN CASE WHEN instr(${name}, char(0)) THEN ${hex} ELSE ${name} END ` +
    `WHEN 'real' THEN quote(${name}) WHEN 'blob' THEN ${hex} END`;
}
