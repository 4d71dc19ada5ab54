// Finds out by trial how an unknown driver treats text and floats.
import { parseColumnType, TEXT_TYPE } from "../../core/mod.ts";
import { attempt } from "../../lib/system/attempt.ts";
import { textRows } from "../../lib/values/cell_text.ts";
import { odbc, SQL, type TextEncoding, textFormOf } from "./client/api.ts";
import { type Connection, execute } from "./client/connection.ts";
import type { Handle } from "./client/handle.ts";
import { fetchSafely } from "./client/safe_cursor.ts";
import type { Driver } from "./drivers/driver.ts";

/** Characters of two, three and four bytes, which no other narrow encoding has together. */
const SAMPLE = "é€😀";
/** In some databases NCHAR holds no emoji. */
const NATIONAL_SAMPLE = "é€";

/** It also chooses the connection's functions. `hasWide` is whether the driver has wide ones. */
export function probeDriver(connection: Connection, hasWide: boolean): Driver {
  return { ...probeText(connection, hasWide), roundsFloats: roundsFloats(connection) };
}

function probeText(connection: Connection, hasWide: boolean): Driver {
  const narrow = connection.isWide ? undefined : isUtf8(connection, "", SAMPLE);
  // UTF-8 is the safest, as nothing is converted. But NCHAR may have a conversion of its own.
  if (narrow) {
    const isAll = isUtf8(connection, "N", NATIONAL_SAMPLE) ?? true;
    return { text: "utf-8", nationalText: isAll ? undefined : wideEncoding(connection) };
  }
  const text = wideEncoding(connection);
  connection.isWide ||= hasWide && text === "utf-16";
  if (narrow === undefined) return { text };
  // A driver may give UTF-16 values, and still want wider characters in its wide functions.
  connection.isWide &&= isUtf8(connection, "", SAMPLE) !== undefined;
  return { text, misreadsQueries: !connection.isWide && text !== "utf-8" };
}

/**
 * Whether a literal's bytes come back as they were, and mean the right characters. The first one
 * shows that, whatever the size of a wide character. Gives nothing if the query fails.
 */
function isUtf8(connection: Connection, prefix: string, sample: string): boolean | undefined {
  const start = (statement: Handle) => execute(statement, `SELECT ${prefix}'${sample}'`);
  const narrow = firstValue(connection, start, SQL.C_CHAR);
  if (narrow === undefined) return;
  return narrow === sample && firstValue(connection, start, SQL.C_WCHAR)?.[0] === sample[0];
}

/**
 * A wide character should have two bytes. Drivers that are built for iODBC give it four, and a few
 * give UTF-8. The length of a type's name shows which, with no need to know the database's SQL.
 */
function wideEncoding(connection: Connection): TextEncoding {
  const start = (statement: Handle) =>
    statement.check(odbc().SQLGetTypeInfo(statement.pointer, SQL.ALL_TYPES));
  const typeName = (form: number) => firstValue(connection, start, form);
  const name = typeName(SQL.C_CHAR);
  if (!name || !/^[ -~]+$/.test(name)) return "utf-16";
  const encodings = ["utf-16", "utf-32"] as const;
  return encodings.find((each) => typeName(textFormOf(each))?.length === name.length) ?? "utf-8";
}

/** Whether a float that needs 17 digits comes back with 15. */
function roundsFloats(connection: Connection): boolean {
  const start = (statement: Handle) => execute(statement, "SELECT 3.0000000000000004E-1");
  return firstValue(connection, start, SQL.C_DOUBLE) === "0.3";
}

/** Gives nothing if the driver fails. */
function firstValue(
  connection: Connection,
  start: (statement: Handle) => void,
  form: number,
): string | null | undefined {
  const type = form === SQL.C_DOUBLE ? parseColumnType("DOUBLE") : TEXT_TYPE;
  return attempt(() =>
    connection.withStatement((statement) => {
      start(statement);
      return [...fetchSafely(statement, [{ name: "", type, form }])].flatMap(textRows)[0][0];
    })
  );
}
