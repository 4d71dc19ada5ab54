// The part of ODBC 3 that sandkit calls, for driver managers whose SQLLEN has 64 bits.
import { Buffer } from "node:buffer";
import { ExitCode, SandkitError } from "../../../core/mod.ts";

/** Constants keep their names from the ODBC headers, less the `SQL_`. */
export const SQL = {
  SUCCESS: 0,
  SUCCESS_WITH_INFO: 1,
  NO_DATA: 100,
  HANDLE_ENV: 1,
  HANDLE_DBC: 2,
  HANDLE_STMT: 3,
  CLOSE: 0,
  NULL_DATA: -1,
  NO_TOTAL: -4,
  ATTR_ODBC_VERSION: 200,
  ATTR_ROW_STATUS_PTR: 25,
  ATTR_ROWS_FETCHED_PTR: 26,
  ATTR_ROW_ARRAY_SIZE: 27,
  ROW_ERROR: 5,
  DESC_UNSIGNED: 8,
  DESC_TYPE_NAME: 14,
  ATTR_AUTOCOMMIT: 102,
  ATTR_TXN_ISOLATION: 108,
  TXN_REPEATABLE_READ: 4,
  ROLLBACK: 1,
  DRIVER_NAME: 6,
  DRIVER_VER: 7,
  DATABASE_NAME: 16,
  DBMS_NAME: 17,
  IDENTIFIER_QUOTE_CHAR: 29,
  USER_NAME: 47,
  INDEX_ALL: 1,
  ALL_TYPES: 0,
  REAL: 7,
  C_CHAR: 1,
  C_WCHAR: -8,
  C_BINARY: -2,
  C_DOUBLE: 8,
  C_TYPE_DATE: 91,
  C_SLONG: -16,
  C_SBIGINT: -25,
} as const;

/** Stands for C_WCHAR where a wide character has four bytes. No driver is given this code. */
export const C_UTF32 = -8000;

const TEXT_FORMS = { "utf-8": SQL.C_CHAR, "utf-16": SQL.C_WCHAR, "utf-32": C_UTF32 };
export type TextEncoding = keyof typeof TEXT_FORMS;

/** The form in which to fetch text, by the encoding in which a driver gives it exactly. */
export function textFormOf(encoding: TextEncoding = "utf-16"): number {
  return TEXT_FORMS[encoding];
}

const call = <const P extends Deno.NativeType[]>(...parameters: P) =>
  ({ parameters, result: "i16" }) as const;

/** A catalog, a schema and a table, each with its length. */
const TABLE = ["buffer", "i16", "buffer", "i16", "buffer", "i16"] as const;

/** These have a wide twin, whose name ends in W and whose text is UTF-16. */
const WITH_TEXT = {
  SQLDriverConnect: call("pointer", "pointer", "buffer", "i16", "pointer", "i16", "pointer", "u16"),
  SQLGetDiagRec: call("i16", "pointer", "i16", "buffer", "buffer", "buffer", "i16", "buffer"),
  SQLPrepare: call("pointer", "buffer", "i32"),
  SQLExecDirect: call("pointer", "buffer", "i32"),
  SQLDescribeCol: call(
    ...["pointer", "u16", "buffer", "i16", "buffer"] as const,
    ...["buffer", "buffer", "buffer", "buffer"] as const,
  ),
  SQLTables: call("pointer", ...TABLE, "buffer", "i16"),
  SQLColumns: call("pointer", ...TABLE, "buffer", "i16"),
  SQLPrimaryKeys: call("pointer", ...TABLE),
  SQLForeignKeys: call("pointer", ...TABLE, ...TABLE),
  SQLStatistics: call("pointer", ...TABLE, "u16", "u16"),
};

const SYMBOLS = {
  ...WITH_TEXT,
  SQLDriverConnectW: WITH_TEXT.SQLDriverConnect,
  SQLGetDiagRecW: WITH_TEXT.SQLGetDiagRec,
  SQLPrepareW: WITH_TEXT.SQLPrepare,
  SQLExecDirectW: WITH_TEXT.SQLExecDirect,
  SQLDescribeColW: WITH_TEXT.SQLDescribeCol,
  SQLTablesW: WITH_TEXT.SQLTables,
  SQLColumnsW: WITH_TEXT.SQLColumns,
  SQLPrimaryKeysW: WITH_TEXT.SQLPrimaryKeys,
  SQLForeignKeysW: WITH_TEXT.SQLForeignKeys,
  SQLStatisticsW: WITH_TEXT.SQLStatistics,
  SQLEndTran: call("i16", "pointer", "i16"),
  SQLAllocHandle: call("i16", "pointer", "buffer"),
  SQLFreeHandle: call("i16", "pointer"),
  SQLSetEnvAttr: call("pointer", "i32", "usize", "i32"),
  SQLSetConnectAttr: call("pointer", "i32", "usize", "i32"),
  SQLDisconnect: call("pointer"),
  SQLGetInfo: call("pointer", "u16", "buffer", "i16", "buffer"),
  SQLGetTypeInfo: call("pointer", "i16"),
  SQLSetStmtAttr: call("pointer", "i32", "usize", "i32"),
  SQLExecute: call("pointer"),
  SQLNumResultCols: call("pointer", "buffer"),
  SQLColAttribute: call("pointer", "u16", "u16", "buffer", "i16", "buffer", "buffer"),
  SQLBindCol: call("pointer", "u16", "i16", "buffer", "isize", "buffer"),
  SQLFetch: call("pointer"),
  SQLFreeStmt: call("pointer", "u16"),
  SQLSetPos: call("pointer", "usize", "u16", "u16"),
  SQLGetData: call("pointer", "u16", "i16", "buffer", "isize", "buffer"),
  SQLCancel: { ...call("pointer"), nonblocking: true },
} as const;

const INSTALLER_SYMBOLS = {
  SQLGetPrivateProfileString: {
    parameters: ["buffer", "buffer", "buffer", "buffer", "i32", "buffer"],
    result: "i32",
  },
} as const;

export type Api = Deno.DynamicLibrary<typeof SYMBOLS>["symbols"];

let api: Api | undefined;
let installer: Deno.DynamicLibrary<typeof INSTALLER_SYMBOLS> | null | undefined;

function libraryName(stem: string): string {
  if (Deno.build.os === "windows") return stem === "odbc" ? "odbc32.dll" : "odbccp32.dll";
  return Deno.build.os === "darwin" ? `lib${stem}.2.dylib` : `lib${stem}.so.2`;
}

/** The driver manager's functions. The first call on each thread opens the library. */
export function odbc(): Api {
  if (api) return api;
  const library = Deno.env.get("SANDKIT_ODBC_LIBRARY") || libraryName("odbc");
  try {
    return api = Deno.dlopen(library, SYMBOLS).symbols;
  } catch (cause) {
    throw new SandkitError(
      `Cannot open the ODBC driver manager, ${library}. Install unixODBC (on Debian and Ubuntu: ` +
        "apt install unixodbc), or set SANDKIT_ODBC_LIBRARY to the path of its library.",
      { exitCode: ExitCode.connection, cause },
    );
  }
}

/** A value from odbc.ini or odbcinst.ini, wherever the driver manager keeps them, or "". */
export function configured(
  file: "odbc.ini" | "odbcinst.ini",
  section: string,
  key: string,
): string {
  try {
    if (installer === undefined) {
      installer = Deno.dlopen(libraryName("odbcinst"), INSTALLER_SYMBOLS);
    }
  } catch {
    installer = null;
  }
  const value = new Uint8Array(1024);
  const [where, name, fallback, path] = [section, key, "", file].map(cString);
  installer?.symbols.SQLGetPrivateProfileString(where, name, fallback, value, value.length, path);
  return textOf(value);
}

function cString(text: string): Uint8Array<ArrayBuffer> {
  return driverText(text, false).bytes;
}

export interface DriverText {
  /** They end with a NUL. */
  bytes: Uint8Array<ArrayBuffer>;
  /** In bytes, or in the units of UTF-16. */
  length: number;
}

export function driverText(text: string, isWide: boolean): DriverText {
  const bytes = new Uint8Array(Buffer.from(`${text}\0`, isWide ? "utf16le" : "utf8"));
  return { bytes, length: isWide ? text.length : bytes.length - 1 };
}

/** The text of a buffer, up to its NUL. */
export function textOf(buffer: Uint8Array, isWide = false): string {
  return new TextDecoder(isWide ? "utf-16le" : "utf-8").decode(buffer).split("\0", 1)[0];
}

/** The bytes of the NUL that a driver puts after a value, and so of any unit of its text. */
export function terminatorOf(form: number): number {
  return form === SQL.C_CHAR ? 1 : form === SQL.C_WCHAR ? 2 : form === C_UTF32 ? 4 : 0;
}

/** The bytes of a C type that has a fixed size. */
export function widthOf(form: number): number | undefined {
  return form === SQL.C_SLONG ? 4 : form === SQL.C_DOUBLE || form === SQL.C_SBIGINT ? 8 : undefined;
}

export function succeeded(result: number): boolean {
  return result === SQL.SUCCESS || result === SQL.SUCCESS_WITH_INFO;
}
