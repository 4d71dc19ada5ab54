// The type that a described column gets, and the form in which its values are fetched.
import { type ColumnType, parseColumnType, TEXT_TYPE } from "../../../core/mod.ts";
import { OPEN_DECIMAL } from "../../../lib/values/open_decimal.ts";
import { SQL } from "./api.ts";
import type { Described } from "./describe.ts";

export interface ColumnPlan {
  name: string;
  type: ColumnType;
  /** The C type to ask for. */
  form: number;
  /** The most bytes that a value should have. Absent where there is no useful bound. */
  width?: number;
  /** The size of its buffer, where the usual one will not do. */
  room?: number;
  /**
   * A date that is quicker to fetch as year, month and day. The driver may then give NULL for one
   * that does not exist, so this is done only where the value can be read again in `form`.
   */
  prefersParts?: boolean;
  /** Its values may have more digits than the type holds, so they have a say in the type. */
  isOpen?: boolean;
  /** The driver may write the decimal point of the client's locale. */
  mayUseComma?: boolean;
}

/** The longest declared length that is worth a buffer for every row. */
const LONGEST_BOUND = 8000;
/** Room for any number, date or time as text. */
const SHORT_WIDTH = 48;

const [CHAR, VARCHAR, WCHAR, WVARCHAR, BINARY, VARBINARY] = [1, 12, -8, -9, -2, -3];
const [NUMERIC, DECIMAL, WLONGVARCHAR] = [2, 3, -10];

/** By the type codes of the ODBC specification. */
const TYPES = new Map(
  ([
    ["BOOLEAN", -7, 16],
    ["SMALLINT", -6, 5],
    ["INTEGER", 4],
    ["BIGINT", -5],
    ["REAL", SQL.REAL],
    ["DOUBLE", 6, 8],
    ["DATE", 9, 91],
    ["TIME", 10, 92],
    ["TIMESTAMP", 11, 93],
    ["UUID", -11],
    ["BLOB", BINARY, VARBINARY, -4],
  ] as const).flatMap(([sql, ...codes]) => codes.map((code) => [code as number, sql] as const)),
);

const UNSIGNED: Record<string, string> = {
  SMALLINT: "INTEGER",
  INTEGER: "BIGINT",
  BIGINT: "DECIMAL(20,0)",
};

export function isNational({ code }: Described): boolean {
  return [WCHAR, WVARCHAR, WLONGVARCHAR].includes(code);
}

/** The type that the ODBC standard implies. One that no column here could hold exactly is text. */
export function standardType({ code, size, scale, unsigned }: Described): ColumnType {
  if (code === NUMERIC || code === DECIMAL) {
    const fits = size >= 1 && size <= 38 && scale >= 0 && scale <= size;
    return fits ? parseColumnType(`DECIMAL(${size},${scale})`) : TEXT_TYPE;
  }
  const sql = TYPES.get(code) ?? "VARCHAR";
  return parseColumnType(unsigned && UNSIGNED[sql] || sql);
}

/**
 * Numbers and times are asked for as characters: in any other form a driver may round them, shift
 * them to another zone or turn them into NULL. Floats are the exception, as drivers print too few
 * of their digits.
 */
export function standardPlan(column: Described, type = standardType(column)): ColumnPlan {
  const { name, code, size, scale } = column;
  const isBounded = [CHAR, VARCHAR, WCHAR, WVARCHAR, BINARY, VARBINARY].includes(code) &&
    size > 0 && size <= LONGEST_BOUND;
  if (code === NUMERIC || code === DECIMAL || type.kind === "decimal") {
    const width = type.kind === "text" ? undefined : SHORT_WIDTH;
    return {
      name,
      type,
      form: SQL.C_CHAR,
      width,
      isOpen: type === OPEN_DECIMAL,
      mayUseComma: true,
    };
  }
  switch (type.kind) {
    case "float":
      return { name, type, form: SQL.C_DOUBLE, width: 8 };
    case "blob":
      return { name, type, form: SQL.C_BINARY, width: isBounded ? size : undefined };
    case "text":
    case "json":
      // The size counts characters, and each may take four bytes.
      return { name, type, form: SQL.C_WCHAR, width: isBounded ? size * 4 : undefined };
    default: {
      const isOpen = type.kind.startsWith("time") && scale > 6;
      return { name, type, form: SQL.C_CHAR, width: SHORT_WIDTH, isOpen };
    }
  }
}
