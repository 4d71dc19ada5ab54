import {
  type Column,
  parseColumnType,
  quoteName,
  quoteText,
  type SqlToken,
  sqlTokens,
  type Table,
  type TableName,
} from "../../core/mod.ts";
import type { Connection } from "./connection.ts";
import { parseLengthCheck, tableElements } from "./declared_lengths.ts";
import { depthChange, keyword, sameName } from "./statement.ts";

/** A table with what only the engine needs to know about it. */
export interface StoredTable extends Table {
  schema: string;
  catalog: string;
  /** Fully qualified and quoted. */
  path: string;
  /** Its CREATE TABLE, as the engine prints it. */
  sql: string;
  /** Whether it has keys, indexes, or checks besides declared lengths. */
  constrained: boolean;
}

/** Finds a table as a query would: a temporary one first, then along the search path. */
export async function findTable(
  connection: Connection,
  { schema, name }: TableName,
): Promise<StoredTable | undefined> {
  const place = schema === undefined
    ? `list_position(list_concat(current_schemas(false), ['main']), schema_name)`
    : `CASE WHEN lower(schema_name) = lower(${quoteText(schema)}) THEN 1 END`;
  const candidates = await connection.rows(`
    SELECT database_name, schema_name, table_name, sql, index_count, temporary, ${place}
    FROM duckdb_tables() WHERE lower(table_name) = lower(${quoteText(name)})
      AND database_name IN (current_database(), 'temp')`);
  const rank = (row: (string | null)[]) =>
    (sameName(row[2]!, name) ? 0 : 1e6) + (row[5] === "true" ? 0 : Number(row[6]));
  const [found] = candidates.filter((row) => row[6] !== null).sort((a, b) => rank(a) - rank(b));
  if (!found) return undefined;
  const [catalog, storedSchema, storedName, sql, indexCount] = found as string[];
  const path = [catalog, storedSchema, storedName].map(quoteName).join(".");
  const rows = await connection.rows(`SELECT name, type, "notnull", dflt_value
    FROM pragma_table_info(${quoteText(path)})`);
  const elements = tableElements([...sqlTokens(sql)]);
  const columns = rows.map(([name, type, notNull, initial], i) => {
    const column: Column = { name: name!, type: parseColumnType(type!) };
    if (notNull === "true") column.notNull = true;
    if (clauseAt(elements[i], "GENERATED", "ALWAYS") >= 0) column.generated = true;
    else if (initial !== null) column.default = initial;
    return column;
  });
  const checks = elements.slice(columns.length).map((element) =>
    sql.slice(element[0].start, element.at(-1)!.end)
  );
  const others = checks.filter((check) => !applyLength(columns, check));
  const constrained = indexCount !== "0" || others.length > 0;
  return { catalog, schema: storedSchema, name: storedName, path, sql, columns, constrained };
}

/** Where two words stand together outside brackets in a column's definition, or -1. */
export function clauseAt(element: SqlToken[], first: string, second?: string): number {
  let depth = 0;
  return element.findIndex((token, i) =>
    (depth += depthChange(token)) === 0 && i > 0 && keyword(token) === first &&
    (second === undefined || keyword(element[i + 1]) === second)
  );
}

/** If `constraint` is a declared length, puts it in its column's type and returns true. */
function applyLength(columns: Column[], constraint: string): boolean {
  const declared = parseLengthCheck(constraint);
  const column = declared && columns.find(({ name }) => sameName(name, declared.column));
  if (!declared || column?.type.kind !== "text") return false;
  if (declared.type.length! <= (column.type.length ?? Infinity)) column.type = declared.type;
  return true;
}
